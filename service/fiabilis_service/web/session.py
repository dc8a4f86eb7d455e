"""Signing in with a key, and out."""

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from fiabilis_service.api.access import PAGES, SESSION_COOKIE
from fiabilis_service.errors import Unauthorized
from fiabilis_service.web.page import CurrentPage, OwnForm, typed

router = APIRouter()


@router.get("/sign-in")
def sign_in_page(page: CurrentPage, next: str = "/") -> Response:
    return page.render("sign_in", next=next, refused=False)


@router.post("/sign-in")
async def sign_in(page: CurrentPage, form: OwnForm) -> Response:
    secret, wanted = typed(form, "key"), typed(form, "next")
    try:
        key = await page.request.app.state.gate.admit(secret)
    except Unauthorized:
        return page.render("sign_in", 403, next=wanted, refused=True)
    response = RedirectResponse(page.root + wanted if wanted.startswith(f"{PAGES}/") else page.url(), 303)
    if key:
        page.set_cookie(response, SESSION_COOKIE, secret)
    return response


@router.post("/sign-out")
def sign_out(page: CurrentPage, form: OwnForm) -> Response:
    response = page.redirect("/sign-in")
    page.set_cookie(response, SESSION_COOKIE, "", seconds=0)
    return response
