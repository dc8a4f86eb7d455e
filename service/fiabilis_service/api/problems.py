"""Every error as an RFC 9457 problem with a stable code."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from fiabilis_models.errors import Refusal
from fiabilis_models.text import Text, join, say
from fiabilis_service.api.dependencies import preferred_language
from fiabilis_service.errors import TooManyRequests
from fiabilis_service.schema import Schema
from fiabilis_service.store.database import cause_of, is_outage
from fiabilis_service.validation import invalid_field

MEDIA_TYPE = "application/problem+json"
STATUS_OF_CODE = {
    "unauthorized": 401,
    "forbidden": 403,
    "not_found": 404,
    "conflict": 409,
    "too_large": 413,
    "too_many_requests": 429,
}
CODE_OF_STATUS = {400: "invalid_request", 404: "not_found", 405: "method_not_allowed"}
MAX_ERRORS_SHOWN = 10

log = logging.getLogger(__name__)


class FieldError(Schema):
    field: str
    """A dotted path; positions in a list count from 0."""
    detail: str


class Problem(Schema):
    type: str = "about:blank"
    title: str
    status: int
    code: str
    """Stable: `invalid_request` (malformed), `not_estimable` (no estimate exists), `not_found`, ..."""
    detail: str
    errors: list[FieldError] = []


PROBLEM_RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
    for status, description in (("4XX", "The request is refused."), ("5XX", "The service cannot answer."))
}


def problem(
    request: Request,
    status: int,
    code: str,
    detail: Text,
    causes: Sequence[Refusal] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    language = preferred_language(request.headers.get("accept-language"))
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail.in_language(language),
        "errors": [{"field": c.field, "detail": c.reason.in_language(language)} for c in causes if c.field],
    }
    # ASCII escapes keep a user's broken Unicode from breaking the answer that complains of it.
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


def problem_for(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException) and isinstance(error.__cause__, Refusal | OSError):
        error = error.__cause__  # What stopped the body from being read.
    if isinstance(error, Refusal):
        status = STATUS_OF_CODE.get(error.code, 422)
        headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
        if isinstance(error, TooManyRequests):
            headers = {"Retry-After": str(error.retry_after)}
        return problem(request, status, error.code, error.reason, [error], headers)
    if isinstance(error, RequestValidationError):
        # The first step of a location says where the value was: body, query, path or header.
        causes = [invalid_field({**e, "loc": e["loc"][1:]}) for e in error.errors()[:MAX_ERRORS_SHOWN]]
        return problem(request, 422, "invalid_request", join(cause.reason for cause in causes), causes)
    if isinstance(error, HTTPException):
        code = CODE_OF_STATUS.get(error.status_code, "invalid_request")
        detail = say("{detail}.", "Requête refusée : {detail}.", detail=error.detail)
        if error.status_code in (404, 405):
            detail = say(
                "No route takes {method} {path}. /docs lists the routes.",
                "Aucune route ne répond à {method} {path}. /docs en donne la liste.",
                method=request.method,
                path=request.scope["path"][:200],
            )
        return problem(request, error.status_code, code, detail, headers=error.headers)
    if is_outage(error):
        log.error("Storage is unavailable: %s", cause_of(error))
        return problem(request, 503, "unavailable", _UNAVAILABLE, headers={"Retry-After": "5"})
    log.error("The request crashed", exc_info=error)
    return problem(request, 500, "internal_error", _CRASHED)


def answer_with_problems(app: FastAPI) -> None:
    """Any other exception reaches `Tracing`, which answers with `problem_for` too."""

    async def handle(request: Request, error: Exception) -> Response:
        return problem_for(request, error)

    for kind in (Refusal, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, handle)


_UNAVAILABLE = Text(
    "The database is unavailable or full. Try again shortly, with the same Idempotency-Key if you sent one.",
    "La base de données est indisponible ou pleine. Réessayez bientôt, avec la même Idempotency-Key.",
)
_CRASHED = Text(
    "Fiabilis met a fault of its own. Its log has the details.",
    "Fiabilis a rencontré une erreur interne. Son journal en donne le détail.",
)
