"""The list of analyses, and the page of one of any kind."""

from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Response

from fiabilis_service.api import analyses as api
from fiabilis_service.api.cursors import Cursor
from fiabilis_service.api.dependencies import AnalysisId
from fiabilis_service.api.envelope import envelope_of, json_response, load, load_with_inputs
from fiabilis_service.api.plots import figure_of, figure_response, plots_of
from fiabilis_service.errors import NotFound
from fiabilis_service.fleets import forecasts
from fiabilis_service.jobs.submit import submit
from fiabilis_service.store import analyses
from fiabilis_service.store.analyses import Filters, StoredAnalysis
from fiabilis_service.web.layout import Layout
from fiabilis_service.web.page import CurrentPage, OwnForm, Page, typed
from fiabilis_service.web.typed_numbers import costs
from fiabilis_service.web.views import Picture, checked

PAGE_SIZE = 50

router = APIRouter(prefix="/analyses")


@router.get("")
def analyses_page(page: CurrentPage, cursor: Cursor = None) -> Response:
    with page.runtime.database.read() as connection:
        found = analyses.newest(connection, Filters(), PAGE_SIZE + 1, api.cursors.read(cursor))
    shown = found[:PAGE_SIZE]
    older = api.cursors.write((shown[-1].created_at, shown[-1].id)) if len(found) > PAGE_SIZE else None
    return page.render("analyses", analyses=shown, older=older)


@router.get("/{analysis_id}")
def analysis_page(analysis_id: AnalysisId, page: CurrentPage) -> Response:
    stored = load_with_inputs(page.runtime, analysis_id)
    if stored.kind == "import":
        return page.redirect(f"/imports/{stored.id}")
    folder = f"/analyses/{stored.id}/plots"
    pictures = [
        Picture(plot.title.in_language(page.language), page.url(f"{folder}/{plot.name}", lang=page.language))
        for plot in plots_of(stored)
    ]
    analysis = envelope_of(stored, page.language)
    layout = Layout(page.writer, stored.kind, _time_unit(page, stored, analysis["result"] or {}))
    return page.render(
        "analysis", analysis=analysis, layout=layout, pictures=pictures, given=layout.given(stored.request)
    )


@router.get("/{analysis_id}/plots/{name}")
def analysis_plot(analysis_id: AnalysisId, name: str, page: CurrentPage) -> Response:
    response = figure_response(figure_of(page.runtime, analysis_id, name), "svg", page.language)
    response.headers["Cache-Control"] = "private, max-age=3600"
    return response


@router.get("/{analysis_id}/json")
def analysis_document(analysis_id: AnalysisId, page: CurrentPage) -> Response:
    """For the progress bar, and for whoever wants every row and digit."""
    return json_response(envelope_of(load(page.runtime, analysis_id), page.language))


@router.post("/{analysis_id}/cancel")
def cancel_from_page(analysis_id: AnalysisId, page: CurrentPage, form: OwnForm) -> Response:
    api.cancel_analysis(analysis_id, page.runtime, page.language)
    fleet = load_with_inputs(page.runtime, analysis_id).request.get("fleet")
    return page.redirect(f"/fleets/{fleet}" if fleet else f"/analyses/{analysis_id}")


@router.post("/{analysis_id}/replacement")
def replacement_from_fit(analysis_id: AnalysisId, page: CurrentPage, form: OwnForm) -> Response:
    kind = page.runtime.kinds["replacement"]
    given = costs(typed(form, "preventive_cost"), typed(form, "failure_cost"), page.language)
    request = checked(kind.request, {"model": {"analysis_id": analysis_id}, **given})
    return page.redirect(f"/analyses/{submit(page.runtime, kind, request).id}")


def _time_unit(page: Page, stored: StoredAnalysis, result: dict[str, Any]) -> str:
    """Stored histories are in hours or in their meter's unit; inline data does not say."""
    if source := stored.request.get("source"):
        by_meter = source.get("clock") == "meter" and source.get("sample", "lives") == "lives"
        return str(source.get("meter") or "") if by_meter else "h"
    model = stored.request.get("model")
    if isinstance(model, dict) and model.get("asset"):
        with suppress(NotFound):
            return forecasts.current_model(page.runtime, model["asset"], model.get("component")).unit or ""
    with page.runtime.database.read() as connection:
        fit = isinstance(model, dict) and analyses.find_with_inputs(
            connection, model.get("analysis_id") or ""
        )
    return _time_unit(page, fit, {}) if fit else str(result.get("usage_unit", ""))
