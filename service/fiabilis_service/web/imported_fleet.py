"""The fleet that an import gets without a question: the assets that came together."""

from fiabilis_service.fleets import manage
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.history.source import MAX_ASSETS_NAMED
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store import assets, events, imports
from fiabilis_service.store.analyses import Analysis
from fiabilis_service.store.assets import AssetFilters


def record_set_of(runtime: Runtime, made: Analysis) -> str:
    """The first import of its assets. Two plants' exports are thus never pooled, and two months' are."""
    # A file that was sent again writes no event, but its report quotes a few of its assets.
    columns = made.result["columns"] if made.result else []
    quoted = [value for column in columns if column["taken_for"] == "asset" for value in column["samples"]]
    with runtime.database.read() as connection:
        written = events.matching(connection, events.EventFilters(import_id=made.id), limit=1)
        found = assets.find_many(connection, [event.asset for event in written] or quoted)
    return min((asset.record_set for asset in found.values() if asset.record_set), default=made.id)


def rank(runtime: Runtime, record_set: str) -> str | None:
    """Brings the fleet in line with its assets and refits it. Returns its id, or None if it has none."""
    with runtime.database.read() as connection:
        ids = [
            asset.id
            for asset in assets.matching(connection, AssetFilters())
            if asset.record_set == record_set
        ]
        first = imports.find(connection, record_set)
    fleet_id = f"import-{record_set[:8]}"
    recipes = {fleet.id: fleet.recipe for fleet in manage.list_fleets(runtime)}
    if not ids:
        if fleet_id in recipes:
            manage.delete_fleet(runtime, fleet_id)
        return None
    recipe = recipes.get(fleet_id) or FleetRecipe(name=(first and first.file_name.rsplit(".", 1)[0]) or None)
    source = recipe.source.model_copy(update={"assets": ids if len(ids) <= MAX_ASSETS_NAMED else None})
    manage.save_fleet(runtime, fleet_id, recipe.model_copy(update={"source": source}))
    manage.start(runtime, fleet_id, "refit")
    return fleet_id
