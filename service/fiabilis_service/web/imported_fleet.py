"""The fleet that an import gets without a question."""

from contextlib import suppress

from fiabilis_service.errors import NotFound
from fiabilis_service.fleets import forecasts, manage
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.history.source import MAX_ASSETS_NAMED
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store import assets, events, imports
from fiabilis_service.store.analyses import Analysis
from fiabilis_service.store.assets import Asset, AssetFilters

_PREFIX = "import-"


def an_asset_of(runtime: Runtime, made: Analysis) -> Asset | None:
    # A file that was sent again writes no event, but its report quotes a few of its assets.
    columns = made.result["columns"] if made.result else []
    quoted = [value for column in columns if column["taken_for"] == "asset" for value in column["samples"]]
    with runtime.database.read() as connection:
        written = events.matching(connection, events.EventFilters(import_id=made.id), limit=1)
        found = assets.find_many(connection, [event.asset for event in written] or quoted)
    return next(iter(found.values()), None)


def refit_around(runtime: Runtime, asset: Asset | None) -> str | None:
    """Refits the fleet that someone defined for it, or else that of its imports. Returns its id, if any."""
    if asset is None:
        return None
    if fleet_id := _defined_fleet(runtime, asset) or _fleet_of_imports(runtime, asset.record_set):
        manage.start(runtime, fleet_id, "refit")
    return fleet_id


def _defined_fleet(runtime: Runtime, asset: Asset) -> str | None:
    with suppress(NotFound):
        if not (fleet_id := forecasts.current_model(runtime, asset.id).fleet).startswith(_PREFIX):
            return fleet_id
    return None


def _fleet_of_imports(runtime: Runtime, record_set: str | None) -> str | None:
    """The assets that came together: two months' exports are pooled, and two plants' are not."""
    if record_set is None:
        return None
    with runtime.database.read() as connection:
        ids = [one.id for one in assets.matching(connection, AssetFilters()) if one.record_set == record_set]
        first = imports.find(connection, record_set)
    fleet_id = _PREFIX + record_set[:8]
    recipes = {fleet.id: fleet.recipe for fleet in manage.list_fleets(runtime)}
    if not ids:
        if fleet_id in recipes:
            manage.delete_fleet(runtime, fleet_id)
        return None
    recipe = recipes.get(fleet_id) or FleetRecipe(name=(first and first.file_name.rsplit(".", 1)[0]) or None)
    source = recipe.source.model_copy(update={"assets": ids if len(ids) <= MAX_ASSETS_NAMED else None})
    return manage.save_fleet(runtime, fleet_id, recipe.model_copy(update={"source": source})).id
