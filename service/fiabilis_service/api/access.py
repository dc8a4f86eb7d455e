"""Who may call the API and open the pages. Decided before any body is read."""

from functools import lru_cache
from urllib.parse import urlsplit

from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from fiabilis_models.text import Text
from fiabilis_service.api.gate import Gate
from fiabilis_service.errors import Forbidden, TooLarge
from fiabilis_service.settings import is_loopback
from fiabilis_service.store.keys import ApiKey

PUBLIC_PATHS = ("/healthz", "/readyz", "/docs", "/openapi.json")
EXPLORER_FILES = "/docs/static"
# They take a body but store nothing.
READING_POSTS = ("/v1/predictions", "/v1/observations")
PAGES = "/web"
PAGE_FILES = f"{PAGES}/static"
PUBLIC_PAGES = (f"{PAGES}/sign-in", f"{PAGES}/sign-out")
# Holds a key. It counts for pages only, so no site can drive the API through a browser that is signed in.
SESSION_COOKIE = "fiabilis_session"
MAX_PUBLIC_FORM_BYTES = 2**14


class Access:
    """Every path needs a key unless it is listed as public."""

    def __init__(self, app: ASGIApp, gate: Gate) -> None:
        self._app = app
        self._gate = gate

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            request, path = Request(scope), path_of(scope)
            if path in PUBLIC_PAGES:
                _require_small_form(request)
            elif not (path in PUBLIC_PATHS or path.startswith((f"{EXPLORER_FILES}/", f"{PAGE_FILES}/"))):
                request.state.api_key = await self._authorise(request, path)
        await self._app(scope, receive, send)

    async def _authorise(self, request: Request, path: str) -> ApiKey | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            secret = request.cookies.get(SESSION_COOKIE, "") if is_page(path) else ""
        key = await self._gate.admit(secret.strip())
        if key is None:
            _require_local_caller(request)
        elif key.read_only and request.method not in ("GET", "HEAD") and path not in READING_POSTS:
            raise Forbidden(_READ_ONLY)
        return key


def path_of(scope: Scope) -> str:
    """Without the prefix under which a proxy serves Fiabilis."""
    return str(scope["path"]).removeprefix(scope.get("root_path", ""))


def is_page(path: str) -> bool:
    return path == "/" or path.startswith(f"{PAGES}/")


def _require_small_form(request: Request) -> None:
    """Anyone can send it, so it must not be able to fill the memory or the disk."""
    size = int(request.headers.get("content-length", 0))
    if size > MAX_PUBLIC_FORM_BYTES or "transfer-encoding" in request.headers:
        raise TooLarge(Text("This form is too large.", "Ce formulaire est trop volumineux."))


@lru_cache(maxsize=8)
def _is_local(host: str) -> bool:
    return is_loopback(urlsplit(f"//{host}").hostname or "")


def _require_local_caller(request: Request) -> None:
    """A page elsewhere can make a browser call loopback; Host and Origin give it away."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    try:
        local = _is_local(host)
        same_origin = origin is None or urlsplit(origin).netloc == host
    except ValueError:
        local = same_origin = False
    # A proxy on this machine would otherwise open the service to everyone who reaches the proxy.
    proxied = "x-forwarded-for" in request.headers or "forwarded" in request.headers
    if proxied or not (local and same_origin):
        raise Forbidden(_NOT_LOCAL)


_READ_ONLY = Text(
    "This key is read-only. Use a read-write key to store or change anything.",
    "Cette clé est en lecture seule. Il faut une clé en écriture pour enregistrer ou modifier.",
)
_NOT_LOCAL = Text(
    "Without a key, Fiabilis answers only at localhost and only to its own pages. "
    "Create a key with 'fiabilis keys create NAME' to call it from elsewhere.",
    "Sans clé, Fiabilis ne répond que sur localhost et qu’à ses propres pages. "
    "Créez une clé avec « fiabilis keys create NOM » pour l’appeler d’ailleurs.",
)
