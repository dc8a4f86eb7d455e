"""Importing a file: its preview, the corrections, and the fleet that follows."""

from typing import Any, get_args
from zoneinfo import available_timezones

from fastapi import APIRouter, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text
from fiabilis_service.api import imports as api
from fiabilis_service.api.dependencies import AnalysisId
from fiabilis_service.api.envelope import envelope_of, load_with_inputs, wait_for_end
from fiabilis_service.errors import no_analysis
from fiabilis_service.ingest.labels import State
from fiabilis_service.ingest.options import ImportOptions
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.dates import DateOrder
from fiabilis_service.ingest.values.durations import Unit
from fiabilis_service.ingest.values.numbers import DecimalMark
from fiabilis_service.ingest.work_types import MEANINGS
from fiabilis_service.store import imports
from fiabilis_service.store.analyses import StoredAnalysis
from fiabilis_service.web.fleets import rank_all_assets
from fiabilis_service.web.imported_fleet import an_asset_of, refit_around
from fiabilis_service.web.page import CurrentPage, OwnForm, Page, typed
from fiabilis_service.web.views import checked

# A form waits this long for its job. Past it, the page shows the progress.
WAIT_SECONDS = 5
FORMATS = {
    "date_order": get_args(DateOrder),
    "decimal_mark": get_args(DecimalMark),
    "duration_unit": get_args(Unit),
}
CHOICES = {"columns": get_args(Role), "work_types": MEANINGS, "statuses": get_args(State), **FORMATS}

router = APIRouter(prefix="/imports")


@router.post("")
def upload(page: CurrentPage, form: OwnForm) -> Response:
    file = form.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise InvalidInput(Text("Choose a file first.", "Choisissez d’abord un fichier."))
    preview = api.submit_file(page.runtime, file.file, file.filename, ImportOptions(), dry_run=True)
    return page.redirect(f"/imports/{preview.id}")


@router.get("/{analysis_id}")
def import_page(analysis_id: AnalysisId, page: CurrentPage) -> Response:
    stored = _import(page, analysis_id)
    with page.runtime.database.read() as connection:
        made = imports.find(connection, stored.id)
    return page.render(
        "import",
        analysis=envelope_of(stored, page.language),
        request=stored.request,
        made=made,
        choices=CHOICES,
        formats=FORMATS,
        zones=available_timezones,
    )


@router.post("/{analysis_id}")
async def correct_or_confirm(analysis_id: AnalysisId, page: CurrentPage, form: OwnForm) -> Response:
    runtime, preview = page.runtime, await run_in_threadpool(_import, page, analysis_id)
    if preview.result is None:
        return page.redirect(f"/imports/{preview.id}")
    options, confirmed = _options(preview, form), typed(form, "action") == "import"
    ready = preview.result["ready"] and options == ImportOptions(**preview.request["options"])
    if not (confirmed and ready):
        again = await run_in_threadpool(api.submit_again, runtime, preview.id, options, True)
        again = await wait_for_end(runtime, again, WAIT_SECONDS)
        if not (confirmed and again.result and again.result["ready"]):
            return page.redirect(f"/imports/{again.id}")
    made = await run_in_threadpool(api.submit_again, runtime, preview.id, options, False)
    if (await wait_for_end(runtime, made, WAIT_SECONDS)).status != "succeeded":
        return page.redirect(f"/imports/{made.id}")
    return await run_in_threadpool(rank_imported, made.id, page, form)


@router.post("/{analysis_id}/fleet")
def rank_imported(analysis_id: AnalysisId, page: CurrentPage, form: OwnForm) -> Response:
    fleet = refit_around(page.runtime, an_asset_of(page.runtime, _import(page, analysis_id)))
    return page.redirect(f"/fleets/{fleet}") if fleet else rank_all_assets(page, form)


@router.post("/{analysis_id}/undo")
def undo_from_page(analysis_id: AnalysisId, page: CurrentPage, form: OwnForm) -> Response:
    asset = an_asset_of(page.runtime, _import(page, analysis_id))
    api.undo_import(analysis_id, page.runtime)
    refit_around(page.runtime, asset)
    return page.redirect(f"/imports/{analysis_id}")


def _import(page: Page, analysis_id: str) -> StoredAnalysis:
    stored = load_with_inputs(page.runtime, analysis_id)
    if stored.kind != "import":
        raise no_analysis(analysis_id)
    return stored


def _options(preview: StoredAnalysis, form: FormData) -> ImportOptions:
    """The preview's own, with only what was changed on it: the rest stays free to be recognised."""
    options: dict[str, Any] = dict(preview.request["options"])
    for option in CHOICES:
        lines, shown = ("columns", option) if option in FORMATS else (option, "taken_for")
        for place, line in enumerate(preview.result[lines]):
            choice, key = typed(form, f"{option}-{place}"), line["name" if lines == "columns" else "value"]
            if not choice or choice == line[shown]:
                continue
            if option == "work_types" and not key:
                options["default_kind"] = choice
            else:
                earlier = options.get(option)
                options[option] = (earlier if isinstance(earlier, dict) else {}) | {key: choice}
    options |= {
        name: typed(form, name) or None for name in ("time_zone", "asset", "asset_ids") if name in form
    }
    return checked(ImportOptions, options | {"skip_invalid_rows": "skip_invalid_rows" in form})
