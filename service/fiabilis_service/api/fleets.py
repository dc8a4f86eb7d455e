"""Fleets, their refits and backtests, and their risk lists."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Body, Path, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from fiabilis_models.text import Language
from fiabilis_service.api.analyses import AnalysisPage
from fiabilis_service.api.cursors import Cursor, Cursors, PageSize
from fiabilis_service.api.dependencies import CallerLanguage, CurrentRuntime, Wait
from fiabilis_service.api.downloads import FILE_RESPONSES, Cell, FileFormat, download
from fiabilis_service.api.envelope import (
    envelope_of,
    json_response,
    schema_response,
    submission_responses,
    submitted,
)
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.fleets import manage
from fiabilis_service.fleets.forecasts import AssetForecast, RiskList, risk_page
from fiabilis_service.fleets.manage import FleetState
from fiabilis_service.fleets.recipe import FLEET_ID, FleetRecipe
from fiabilis_service.fleets.results import BacktestResult, RefitResult
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.schema import Name, Schema
from fiabilis_service.store import analyses, fleets
from fiabilis_service.store.asset_models import RiskOrder
from fiabilis_service.store.bulk import BATCH_ROWS

router = APIRouter(prefix="/v1/fleets", tags=["Fleets"])
cursors = Cursors(tuple[Name, Annotated[int, Field(ge=0, lt=2**31)]])

FleetId = Annotated[
    str, Path(pattern=FLEET_ID, description="Of your choosing: letters, digits, `_`, `.` and `-`.")
]
Sort = Annotated[RiskOrder, Query(description="The largest first; for a date, the earliest.")]

_RECIPES = {
    "Every asset, by type": {},
    "The seals of one site's pumps, every night": {
        "name": "Pump seals",
        "source": {"site": "Lyon", "type": "pump", "component": "seal", "clock": "opening_hours"},
        "covariates": ["pressure"],
        "horizon_days": 90,
        "preventive_cost": 400,
        "failure_cost": 3500,
        "records_until": "now",
        "schedule": {"cron": "30 2 * * *", "time_zone": "Europe/Paris"},
    },
}
_EXPORTED = """asset name component group status as_of horizon_days failure_probability expected_failures
    failures_lower failures_upper expected_cost cost_lower cost_upper preventive_due_at own_share
    worse_than_peers change failures mtbf unit availability summary warnings"""


class FleetList(Schema):
    items: list[FleetState]


class RiskPage(RiskList):
    next_cursor: str | None


@router.get("", summary="List fleets")
def list_fleets(runtime: CurrentRuntime) -> FleetList:
    """By id."""
    return FleetList(items=manage.list_fleets(runtime))


@router.put("/{fleet_id}", summary="Create or replace a fleet")
def save_fleet(
    fleet_id: FleetId,
    recipe: Annotated[FleetRecipe, Body(openapi_examples=explorer_examples(_RECIPES))],
    runtime: CurrentRuntime,
) -> FleetState:
    """A selection of assets and how to model them. It takes effect at the next refit."""
    return manage.save_fleet(runtime, fleet_id, recipe)


@router.get("/{fleet_id}", summary="Read a fleet")
def read_fleet(fleet_id: FleetId, runtime: CurrentRuntime) -> FleetState:
    """Its recipe, its next scheduled refit and the ids of its latest runs."""
    return manage.read_fleet(runtime, fleet_id)


@router.delete("/{fleet_id}", summary="Delete a fleet", status_code=204)
def delete_fleet(fleet_id: FleetId, runtime: CurrentRuntime) -> None:
    """With its runs and all its models, current and pinned ones too. Assets and events stay."""
    manage.delete_fleet(runtime, fleet_id)


@router.post(
    "/{fleet_id}/refits",
    summary="Refit a fleet",
    status_code=201,
    responses=submission_responses(RefitResult),
)
async def refit_fleet(
    fleet_id: FleetId, request: Request, runtime: CurrentRuntime, language: CallerLanguage, wait: Wait = 0
) -> Response:
    """Starts a refit, or gives the one under way. Follow or cancel it like any analysis."""
    analysis = await run_in_threadpool(manage.start, runtime, fleet_id, "refit")
    return await submitted(request, runtime, analysis, wait, language)


@router.post(
    "/{fleet_id}/backtests",
    summary="Backtest a fleet",
    status_code=201,
    responses=submission_responses(BacktestResult),
)
async def backtest_fleet(
    fleet_id: FleetId, request: Request, runtime: CurrentRuntime, language: CallerLanguage, wait: Wait = 0
) -> Response:
    """Refits at past dates from what was known then, and scores the forecasts beside the MTBF's."""
    analysis = await run_in_threadpool(manage.start, runtime, fleet_id, "backtest")
    return await submitted(request, runtime, analysis, wait, language)


@router.get("/{fleet_id}/refits", summary="List a fleet's latest refits", response_model=AnalysisPage)
def list_refits(
    fleet_id: FleetId, runtime: CurrentRuntime, language: CallerLanguage, limit: PageSize = 20
) -> Response:
    """Newest first, in one page."""
    with runtime.database.read() as connection:
        ids = fleets.runs_of(connection, manage.load_fleet(connection, fleet_id).id, "refit", limit)
        found = filter(None, (analyses.find(connection, run_id) for run_id in ids))
        return json_response({"items": [envelope_of(run, language) for run in found], "next_cursor": None})


@router.get("/{fleet_id}/risks", summary="Read the risk list", response_model=RiskPage)
def read_risks(
    fleet_id: FleetId,
    runtime: CurrentRuntime,
    language: CallerLanguage,
    sort: Sort = "failure_probability",
    limit: PageSize = 100,
    cursor: Cursor = None,
) -> Response:
    """Of the latest refit that succeeded. A cursor stays on that refit, even if another ends meanwhile."""
    refit_id, offset = cursors.read(cursor) or (None, 0)
    page = risk_page(runtime, fleet_id, sort, limit, offset, refit_id)
    following = cursors.write((page.refit_id or "", offset + limit)) if offset + limit < page.total else None
    return schema_response(RiskPage(**dict(page), next_cursor=following), language)


@router.get(
    "/{fleet_id}/risks.{file_format}",
    summary="Export the risk list",
    response_class=Response,
    responses=FILE_RESPONSES,
)
def export_risks(
    fleet_id: FleetId,
    file_format: FileFormat,
    runtime: CurrentRuntime,
    language: CallerLanguage,
    sort: Sort = "failure_probability",
) -> Response:
    """One row per asset, with instants in UTC."""
    rows = (
        _cells(item, language) for item in _all_risks(runtime, manage.read_fleet(runtime, fleet_id), sort)
    )
    return download(f"{fleet_id}-risks", file_format, _EXPORTED.split(), rows, language)


def _all_risks(runtime: Runtime, fleet: FleetState, sort: RiskOrder) -> Iterator[AssetForecast]:
    offset = 0
    while items := risk_page(runtime, fleet.id, sort, BATCH_ROWS, offset, fleet.published_refit_id).items:
        yield from items
        offset += BATCH_ROWS


def _cells(item: AssetForecast, language: Language) -> list[Cell]:
    values = dict(item) | {"summary": item.summary.in_language(language)}
    values["warnings"] = " ".join(warning.code for warning in item.warnings)
    for name, bounds in (("failures", item.failures_bounds), ("cost", item.cost_bounds)):
        values |= {f"{name}_{side}": value for side, value in bounds or ()}
    return [values.get(name) for name in _EXPORTED.split()]
