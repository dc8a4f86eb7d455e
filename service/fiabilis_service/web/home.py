"""The first screen: an export, a column of times, or the example plant."""

from fastapi import APIRouter, Response

from fiabilis_models.errors import InvalidInput, Refusal
from fiabilis_models.text import Text
from fiabilis_service.api.access import PAGES
from fiabilis_service.api.envelope import envelope_of, load
from fiabilis_service.fleets import demo, manage
from fiabilis_service.jobs.submit import submit
from fiabilis_service.store import assets, imports
from fiabilis_service.web.page import CurrentPage, OwnForm, Page, typed
from fiabilis_service.web.typed_numbers import column
from fiabilis_service.web.views import checked

RECENT_IMPORTS = 5

router = APIRouter()


@router.get("/")
def home_page(page: CurrentPage) -> Response:
    return _home(page, {}, None)


@router.post(f"{PAGES}/times")
def fit_times(page: CurrentPage, form: OwnForm) -> Response:
    given = {name: typed(form, name) for name in ("failures", "running", "family")}
    kind = page.runtime.kinds["life-fit"]
    try:
        failures, running = (column(given[name], page.language) for name in ("failures", "running"))
        if not failures or min(failures + running) <= 0:
            raise InvalidInput(_NO_TIMES)
        data = {"time": failures + running, "failed": [True] * len(failures) + [False] * len(running)}
        analysis = submit(
            page.runtime, kind, checked(kind.request, {"family": given["family"], "data": data})
        )
    except Refusal as refusal:
        return _home(page, given, refusal.reason.in_language(page.language))
    return page.redirect(f"/analyses/{analysis.id}")


@router.post(f"{PAGES}/example")
def load_example(page: CurrentPage, form: OwnForm) -> Response:
    demo.load_demo(page.runtime)
    return page.redirect(f"/fleets/{demo.FLEET}")


def _home(page: Page, given: dict[str, str], refusal: str | None) -> Response:
    fleets = [
        (fleet, refit and envelope_of(load(page.runtime, refit), page.language)["result"])
        for fleet in manage.list_fleets(page.runtime)
        for refit in [fleet.published_refit_id]
    ]
    with page.runtime.database.read() as connection:
        recent = imports.newest(connection, RECENT_IMPORTS, None)
        unranked = not fleets and assets.matching(connection, assets.AssetFilters(), limit=1)
    values = {"fleets": fleets, "imports": recent, "unranked": unranked, "given": given, "refusal": refusal}
    return page.render("home", 422 if refusal else 200, **values)


_NO_TIMES = Text(
    "Give at least one time to failure, and only times above zero.",
    "Donnez au moins un temps jusqu’à défaillance, et seulement des temps supérieurs à zéro.",
)
