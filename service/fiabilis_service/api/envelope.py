"""The envelope in which any analysis is served, and waiting for it to end."""

import asyncio
import time
from datetime import datetime
from typing import Any, Generic, TypeVar

from fastapi import Request, Response
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from fiabilis_models.text import Language
from fiabilis_service.analyses.remarks import Failure, Remark
from fiabilis_service.errors import no_analysis
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.schema import Schema, Translations, dump, translate
from fiabilis_service.store import analyses
from fiabilis_service.store.analyses import PENDING, Analysis, Status

# A waiting client's pause between two looks is a quarter of the time waited so far, within these.
SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.004, 0.25

Result = TypeVar("Result")


class Envelope(Schema, Generic[Result]):
    id: str
    kind: str
    status: Status
    progress: float
    """From 0 to 1."""
    result: Result | None
    """Null until it has succeeded."""
    warnings: list[Remark]
    error: Failure | None
    seed: int | None
    version: str
    """The release of Fiabilis that accepted it."""
    created_at: datetime
    finished_at: datetime | None

    @classmethod
    def model_parametrized_name(cls, params: tuple[Any, ...]) -> str:
        return f"AnalysisOf{params[0].__name__}"


class AnyAnalysis(Envelope[dict[str, Any]]):
    """`result` is as described under the route of its kind."""


def submission_responses(result: type[Schema]) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that answers with `submitted`."""
    envelope = Envelope[result]  # type: ignore[valid-type]
    location = {"Location": {"description": "Where to read it again.", "schema": {"type": "string"}}}
    return {
        201: {"model": envelope, "headers": location, "description": "It has ended; see `status`."},
        202: {"model": envelope, "headers": location, "description": "It is queued or running."},
    }


async def submitted(
    request: Request, runtime: Runtime, analysis: Analysis, wait: float, language: Language
) -> Response:
    analysis = await wait_for_end(runtime, analysis, wait)
    location = f"{request.scope.get('root_path', '')}/v1/analyses/{analysis.id}"
    response = json_response(envelope_of(analysis, language), 202 if analysis.status in PENDING else 201)
    response.headers["Location"] = location
    return response


async def wait_for_end(runtime: Runtime, analysis: Analysis, seconds: float) -> Analysis:
    """Holds neither a thread nor a connection between two looks."""
    start = time.monotonic()
    while analysis.status in PENDING and not runtime.stopping.is_set():
        waited = time.monotonic() - start
        if waited >= seconds:
            break
        pause = min(max(waited / 4, SHORTEST_PAUSE_SECONDS), LONGEST_PAUSE_SECONDS, seconds - waited)
        await asyncio.sleep(pause)
        analysis = await run_in_threadpool(load, runtime, analysis.id)
    return analysis


def load(runtime: Runtime, analysis_id: str) -> Analysis:
    with runtime.database.read() as connection:
        analysis = analyses.find(connection, analysis_id)
    if analysis is None:
        raise no_analysis(analysis_id)
    return analysis


def load_with_inputs(runtime: Runtime, analysis_id: str) -> analyses.StoredAnalysis:
    with runtime.database.read() as connection:
        analysis = analyses.find_with_inputs(connection, analysis_id)
    if analysis is None:
        raise no_analysis(analysis_id)
    return analysis


def envelope_of(analysis: Analysis, language: Language) -> dict[str, Any]:
    """A stored result is served as it is: one from an older release need not fit today's schema."""
    envelope = {name: getattr(analysis, name) for name in Envelope.model_fields}
    if language == "fr":
        for name in ("result", "warnings", "error"):
            envelope[name] = translate(envelope[name], analysis.translations)
    return envelope


def json_response(document: Any, status: int = 200) -> Response:
    body = to_json(document, inf_nan_mode="null")
    return Response(body, status, {"Vary": "Accept-Language"}, "application/json")


def schema_response(answer: Schema, language: Language, status: int = 200) -> Response:
    """For an answer that has sentences in it."""
    translations: Translations = {}
    document = dump(answer, translations)
    return json_response(translate(document, translations) if language == "fr" else document, status)
