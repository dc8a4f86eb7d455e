"""Reading, listing, cancelling and deleting analyses of any kind."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from starlette.concurrency import run_in_threadpool

from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.api.cursors import Cursor, Cursors, PageSize
from fiabilis_service.api.dependencies import AnalysisId, CallerLanguage, CurrentRuntime, Wait
from fiabilis_service.api.envelope import (
    AnyAnalysis,
    envelope_of,
    json_response,
    load,
    load_with_inputs,
    wait_for_end,
)
from fiabilis_service.errors import no_analysis
from fiabilis_service.schema import Moment, Name, Schema
from fiabilis_service.store import analyses, leases
from fiabilis_service.store.analyses import Filters, Status

router = APIRouter(prefix="/v1/analyses", tags=["Stored analyses"])
cursors = Cursors(tuple[Moment, Name])


class AnalysisPage(Schema):
    items: list[AnyAnalysis]
    next_cursor: str | None


class AnalysisInputs(Schema):
    request: dict[str, Any]
    observations: dict[str, Any] | None
    """The data that was analysed, whether it came inline or from a `source`."""
    models: list[ModelSpec]
    """The stored models that it referred to, as they were."""
    seed: int | None
    version: str


@router.get("", summary="List analyses", response_model=AnalysisPage)
def list_analyses(
    runtime: CurrentRuntime,
    language: CallerLanguage,
    kind: Annotated[Name | None, Query(description="Such as `life-fit`.")] = None,
    status: Status | None = None,
    family: Annotated[Name | None, Query(description="The family of the fitted model.")] = None,
    created_after: Annotated[Moment | None, Query(description="Included.")] = None,
    created_before: Annotated[Moment | None, Query(description="Excluded.")] = None,
    limit: PageSize = 50,
    cursor: Cursor = None,
) -> Response:
    """Newest first. `result` is null here: read an analysis by its id for that."""
    filters = Filters(kind, status, family, created_after, created_before)
    with runtime.database.read() as connection:
        found = analyses.newest(connection, filters, limit + 1, cursors.read(cursor))
    page = found[:limit]
    next_cursor = cursors.write((page[-1].created_at, page[-1].id)) if len(found) > limit else None
    return json_response(
        {"items": [envelope_of(item, language) for item in page], "next_cursor": next_cursor}
    )


@router.get("/{analysis_id}", summary="Read an analysis", response_model=AnyAnalysis)
async def read_analysis(
    analysis_id: AnalysisId, runtime: CurrentRuntime, language: CallerLanguage, wait: Wait = 0
) -> Response:
    """With `wait`, answers as soon as the analysis has ended, or when the time is up."""
    analysis = await run_in_threadpool(load, runtime, analysis_id)
    return json_response(envelope_of(await wait_for_end(runtime, analysis, wait), language))


@router.get("/{analysis_id}/inputs", summary="Read what an analysis used")
def read_analysis_inputs(analysis_id: AnalysisId, runtime: CurrentRuntime) -> AnalysisInputs:
    """All that is needed to obtain the same result again."""
    stored = load_with_inputs(runtime, analysis_id)
    return AnalysisInputs(
        request=stored.request,
        observations=stored.data,
        models=[ModelSpec(**model) for model in stored.models or ()],
        seed=stored.seed,
        version=stored.version,
    )


@router.post("/{analysis_id}/cancel", summary="Cancel an analysis", response_model=AnyAnalysis)
def cancel_analysis(analysis_id: AnalysisId, runtime: CurrentRuntime, language: CallerLanguage) -> Response:
    """Stops an analysis that is queued or running. One that has ended is returned unchanged."""
    with runtime.database.write() as connection:
        leases.cancel(connection, analysis_id)
    return json_response(envelope_of(load(runtime, analysis_id), language))


@router.delete("/{analysis_id}", summary="Delete an analysis", status_code=204)
def delete_analysis(analysis_id: AnalysisId, runtime: CurrentRuntime) -> None:
    """Removes it with its inputs and parameters, and stops it if it is running."""
    with runtime.database.write() as connection:
        if not analyses.remove(connection, analysis_id):
            raise no_analysis(analysis_id)
