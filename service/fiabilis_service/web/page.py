"""What every page needs: its reader's language, its links, its templates and the guard on its forms."""

import hmac
import secrets
from collections.abc import AsyncIterator
from functools import cache
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.datastructures import FormData

from fiabilis_models.text import Language, Text
from fiabilis_service.api.access import PAGES, SESSION_COOKIE, path_of
from fiabilis_service.api.dependencies import preferred_language
from fiabilis_service.errors import Forbidden
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.settings import VERSION
from fiabilis_service.store.columns import now
from fiabilis_service.web.writer import Writer

LANGUAGE_COOKIE, FORM_COOKIE = "fiabilis_language", "fiabilis_form"
_YEAR_SECONDS = 365 * 86_400
# An import's preview has a field for each column, work type and status.
_MOST_FIELDS = 4_000
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Page:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.runtime: Runtime = request.app.state.runtime
        self.language = preferred_language(request.headers.get("accept-language"))
        self.writer = Writer(self.language)
        self.root: str = request.scope.get("root_path", "")
        self.key = getattr(request.state, "api_key", None)
        self.may_change = self.key is None or not self.key.read_only
        self._form_secret = request.cookies.get(FORM_COOKIE) or secrets.token_urlsafe(24)

    @property
    def token(self) -> str:
        """Bound to the session, so a neighbouring site that can plant a cookie still cannot forge it."""
        session = self.request.cookies.get(SESSION_COOKIE, "")
        return hmac.new(session.encode(), self._form_secret.encode(), "sha256").hexdigest()

    @property
    def here(self) -> str:
        """Where to come back to, without the proxy's prefix."""
        if self.request.method != "GET":
            return "/"
        query = [item for item in self.request.query_params.multi_items() if item[0] != "lang"]
        return quote(path_of(self.request.scope)) + (f"?{urlencode(query)}" if query else "")

    def in_language(self, language: Language) -> str:
        return f"{self.root}{self.here}{'&' if '?' in self.here else '?'}lang={language}"

    def url(self, path: str = "", /, **query: object) -> str:
        """Of a page, or of the first screen."""
        given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
        return self.root + (quote(PAGES + path) if path else "/") + (f"?{given}" if given else "")

    def redirect(self, path: str = "", /, **query: object) -> Response:
        return self.remembering(RedirectResponse(self.url(path, **query), 303))

    def render(self, template: str, status: int = 200, /, **values: Any) -> Response:
        html = _templates().get_template(f"{template}.html").render(self._context() | values)
        return self.remembering(HTMLResponse(html, status))

    def report(self, template: str, /, **values: Any) -> Response:
        """One file, with its style and its pictures inside."""
        response = self.render(template, report=True, written_at=now(), **values)
        response.headers["Content-Security-Policy"] = _REPORT_POLICY
        return response

    def set_cookie(self, response: Response, name: str, value: str, seconds: int | None = None) -> None:
        forwarded = self.request.headers.get("x-forwarded-proto")
        secure = "https" in (self.request.scope["scheme"], forwarded)
        response.set_cookie(name, value, seconds, path=self.root or "/", secure=secure, httponly=True)

    def remembering(self, response: Response) -> Response:
        if FORM_COOKIE not in self.request.cookies:
            self.set_cookie(response, FORM_COOKIE, self._form_secret)
        if "lang" in self.request.query_params:
            self.set_cookie(response, LANGUAGE_COOKIE, self.language, _YEAR_SECONDS)
        return response

    def _context(self) -> dict[str, Any]:
        write = self.writer
        return {"page": self, "url": self.url, "write": write, "t": write.choose, "label": write.label}


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    style = PackageLoader(__package__, "static").get_source(environment, "style.css")[0]
    environment.globals.update(report=False, version=VERSION, style=style)
    return environment


async def _page(request: Request) -> Page:
    return Page(request)


CurrentPage = Annotated[Page, Depends(_page)]


async def _own_form(page: CurrentPage) -> AsyncIterator[FormData]:
    """Refuses a form that one of our pages did not send."""
    if page.request.headers.get("sec-fetch-site", "same-origin") != "same-origin":
        raise Forbidden(_FOREIGN_FORM)
    async with page.request.form(max_files=1, max_fields=_MOST_FIELDS) as form:
        if not hmac.compare_digest(typed(form, "token").encode(errors="replace"), page.token.encode()):
            raise Forbidden(_FOREIGN_FORM)
        yield form


OwnForm = Annotated[FormData, Depends(_own_form)]


def typed(form: FormData, name: str) -> str:
    value = form.get(name)
    return value.strip() if isinstance(value, str) else ""


_FOREIGN_FORM = Text(
    "This form has expired, or did not come from Fiabilis. Go back, reload the page and send it again.",
    "Ce formulaire a expiré, ou ne vient pas de Fiabilis. Revenez en arrière, rechargez la page et "
    "envoyez-le de nouveau.",
)
