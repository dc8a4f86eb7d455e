"""A fleet's page: its risk list, its indicators, and how its past forecasts scored."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from fiabilis_models.errors import Refusal
from fiabilis_service.api.downloads import FileFormat
from fiabilis_service.api.envelope import envelope_of, load, load_with_inputs
from fiabilis_service.api.fleets import export_risks
from fiabilis_service.fleets import forecasts, manage
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.recent import Recent
from fiabilis_service.schema import Name
from fiabilis_service.store import fleets
from fiabilis_service.store.asset_models import RiskOrder
from fiabilis_service.web.page import CurrentPage, OwnForm, Page, typed
from fiabilis_service.web.typed_numbers import amount
from fiabilis_service.web.views import checked, figures, picture, spoken, unstored

PAGE_SIZE, REPORTED_ASSETS, PARETO_BARS = 15, 500, 10
ALL_ASSETS = "all-assets"
_PARETO_KEYS = ("asset", "component", "cause")

router = APIRouter(prefix="/fleets")
_MEASURES = Recent(16)


@router.post("")
def rank_all_assets(page: CurrentPage, form: OwnForm) -> Response:
    if all(fleet.id != ALL_ASSETS for fleet in manage.list_fleets(page.runtime)):
        manage.save_fleet(page.runtime, ALL_ASSETS, FleetRecipe())
    manage.start(page.runtime, ALL_ASSETS, "refit")
    return page.redirect(f"/fleets/{ALL_ASSETS}")


@router.get("/{fleet_id}")
def fleet_page(
    fleet_id: Name,
    page: CurrentPage,
    sort: RiskOrder = "failure_probability",
    start: Annotated[int, Query(ge=0, le=10**7)] = 0,
) -> Response:
    return page.render("fleet", **_overview(page, fleet_id, sort, PAGE_SIZE, start))


@router.get("/{fleet_id}/indicators")
def fleet_indicators(fleet_id: Name, page: CurrentPage) -> Response:
    """A large fleet's take seconds, so its page fetches them once the risk list is shown."""
    return page.render("fleet_indicators", **_measures(page, manage.read_fleet(page.runtime, fleet_id)))


@router.get("/{fleet_id}/report")
def fleet_report(fleet_id: Name, page: CurrentPage) -> Response:
    overview = _overview(page, fleet_id, "failure_probability", REPORTED_ASSETS, 0)
    return page.report("fleet", **overview | _measures(page, overview["fleet"]))


@router.get("/{fleet_id}/risks.{file_format}")
def fleet_risks(fleet_id: Name, file_format: FileFormat, page: CurrentPage) -> Response:
    return export_risks(fleet_id, file_format, page.runtime, page.language)


@router.post("/{fleet_id}/refit")
def refit_from_page(fleet_id: Name, page: CurrentPage, form: OwnForm) -> Response:
    """With the horizon, the costs and the schedule of the form, if it has them."""
    if "horizon_days" in form:
        recipe = manage.read_fleet(page.runtime, fleet_id).recipe.model_dump()
        for name in ("horizon_days", "preventive_cost", "failure_cost"):
            recipe[name] = amount(typed(form, name), page.language)
        cron = typed(form, "cron")
        recipe["schedule"] = {"cron": cron, "time_zone": typed(form, "time_zone") or "UTC"} if cron else None
        manage.save_fleet(page.runtime, fleet_id, checked(FleetRecipe, recipe))
    manage.start(page.runtime, fleet_id, "refit")
    return page.redirect(f"/fleets/{fleet_id}")


def _overview(page: Page, fleet_id: str, sort: RiskOrder, limit: int, start: int) -> dict[str, Any]:
    runtime, language = page.runtime, page.language
    fleet = manage.read_fleet(runtime, fleet_id)
    last, refit = (
        envelope_of(load(runtime, run), language) if run else None
        for run in (fleet.last_refit_id, fleet.published_refit_id)
    )
    with runtime.database.read() as connection:
        # Until one has succeeded, the page shows the progress of the first, or why it failed.
        scoring = (
            [fleet.backtest_id] if fleet.backtest_id else fleets.runs_of(connection, fleet_id, "backtest", 1)
        )
    backtest = load_with_inputs(runtime, scoring[0]) if scoring else None
    return {
        "fleet": fleet,
        "last": last,
        "refit": refit,
        "risks": refit and spoken(page, forecasts.risk_page(runtime, fleet_id, sort, limit, start)),
        "backtest": backtest and envelope_of(backtest, language),
        "backtest_pictures": [picture(page, figure) for figure in figures(backtest, "backtest")]
        if backtest
        else [],
        "sort": sort,
        "start": start,
        "page_size": limit,
    }


def _measures(page: Page, fleet: manage.FleetState) -> dict[str, Any]:
    """Measured once per refit, and so of the same date as the risk list or later."""
    source = fleet.recipe.source.model_dump(exclude_unset=True)
    body = {"source": source, "per": "month", "group_by": None, "pareto_length": PARETO_BARS}
    try:
        measured = _MEASURES.get(
            fleet.published_refit_id,
            lambda: replace(unstored(page, "indicators", body), observations=None),
            keep=lambda _: fleet.published_refit_id is not None,
        )
    except Refusal as refusal:
        return {"fleet": fleet, "indicators": None, "refusal": refusal.reason.in_language(page.language)}
    timed = measured.result["overall"]["availability"] is not None
    drawn = figures(measured, "availability" if timed else "failure-rate")
    for key in _PARETO_KEYS:
        drawn += figures(measured, f"pareto-{key}-total-time") or figures(measured, f"pareto-{key}-count")
    pictures = [picture(page, figure) for figure in drawn]
    return {"fleet": fleet, "indicators": envelope_of(measured, page.language), "pictures": pictures}
