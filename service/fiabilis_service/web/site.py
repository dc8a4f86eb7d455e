"""Mounting the pages, and what every page's answer goes through."""

import json
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fiabilis_service.api.access import PAGE_FILES, PAGES, is_page, path_of
from fiabilis_service.api.problems import MEDIA_TYPE, problem_for
from fiabilis_service.web import analyses, assets, fleets, home, imports, session
from fiabilis_service.web.page import LANGUAGE_COOKIE, Page

SECTIONS = (session, imports, fleets, assets, analyses)
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def mount_pages(app: FastAPI) -> None:
    app.include_router(home.router, include_in_schema=False)
    for module in SECTIONS:
        app.include_router(module.router, prefix=PAGES, include_in_schema=False)
    app.mount(PAGE_FILES, StaticFiles(directory=Path(__file__).parent / "static"), "page_files")


class Pages:
    """Applies the chosen language, adds the security headers, and shows a problem as a page."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not is_page(path_of(scope)):
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        chosen = request.query_params.get("lang") or request.cookies.get(LANGUAGE_COOKIE)
        if chosen in ("en", "fr"):
            MutableHeaders(scope=scope)["accept-language"] = chosen
        # Routing changes the scope: a mounted folder becomes part of its root path.
        page = Page(Request(dict(scope)))
        started = is_problem = False

        async def send_page(message: Message) -> None:
            nonlocal started, is_problem
            if message["type"] == "http.response.start":
                started, is_problem = True, Headers(scope=message).get("content-type") == MEDIA_TYPE
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            if not is_problem:
                await send(message)
            elif "body" in message:
                await _error_page(page, message["body"])(scope, receive, send_page)

        try:
            await self._app(scope, receive, send_page)
        except Exception as error:
            if started:
                raise
            await problem_for(page.request, error)(scope, receive, send_page)


def _error_page(page: Page, body: bytes) -> Response:
    problem = json.loads(body)
    if problem["status"] == 401:
        return page.redirect("/sign-in", next=page.here)
    return page.render("error", problem["status"], problem=problem)
