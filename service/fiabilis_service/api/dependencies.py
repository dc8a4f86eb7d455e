"""Parameters that many routes take."""

from typing import Annotated

from fastapi import Depends, Header, Path, Query, Request

from fiabilis_models.text import Language
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.schema import NO_NUL

MAX_WAIT_SECONDS = 60

AcceptLanguage = Annotated[str | None, Header(description="`fr` for sentences in French.")]


def preferred_language(accept_language: str | None) -> Language:
    """French if the Accept-Language header ranks it above English."""
    weights: dict[str, float] = {}
    for choice in (accept_language or "").lower().split(","):
        tag, _, quality = choice.replace(" ", "").partition(";q=")
        try:
            weights.setdefault(tag.partition("-")[0], float(quality or 1))
        except ValueError:
            continue
    known = [tag for tag in weights if tag in ("en", "fr") and weights[tag] > 0]
    return "fr" if max(known, key=weights.__getitem__, default="en") == "fr" else "en"


async def _runtime(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


async def _language(accept_language: AcceptLanguage = None) -> Language:
    return preferred_language(accept_language)


CurrentRuntime = Annotated[Runtime, Depends(_runtime)]
CallerLanguage = Annotated[Language, Depends(_language)]
AnalysisId = Annotated[
    str, Path(max_length=200, pattern=NO_NUL, description="The `id` returned when it was submitted.")
]
Wait = Annotated[
    float, Query(ge=0, le=MAX_WAIT_SECONDS, description="Seconds to wait for the end before answering.")
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=200,
        pattern=NO_NUL,
        description="Any unique text. A retry with the same key returns the first analysis.",
    ),
]
