from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from fiabilis_service.store import assets, events
from fiabilis_service.store.assets import AssetFilters
from fiabilis_service.store.bulk import BATCH_ROWS, Changes
from fiabilis_service.store.events import Event, EventFilters
from fiabilis_service.store.replaced import Undone, undo_import
from tests.support.service import open_runtime

START = datetime(2024, 1, 1, tzinfo=UTC)


@pytest.fixture
def connection(database_url):
    with open_runtime(database_url) as runtime, runtime.database.write() as connection:
        yield connection


def failure(order, **more):
    return Event("P/1", str(order), "failure", START + timedelta(hours=order), **more)


def stored(connection, limit=100, after=None):
    return events.matching(connection, EventFilters(), limit, after)


def test_an_upsert_counts_what_changed_across_batches(connection):
    assets.upsert(connection, [{"id": "P/1"}])
    given = [failure(order, cost=2.0, description="tab\t\\N é") for order in range(BATCH_ROWS + 3)]
    assert events.upsert(connection, iter(given)) == Changes(created=BATCH_ROWS + 3)
    given[0] = given[0]._replace(cost=2, started_at=START.astimezone(ZoneInfo("Europe/Paris")))
    given[1] = given[1]._replace(component="seal")
    assert events.upsert(connection, given) == Changes(updated=1, unchanged=BATCH_ROWS + 2)
    assert stored(connection, 2, ("P/1", START, given[0].id)) == given[1:3]


def test_an_asset_keeps_the_fields_that_are_left_out(connection):
    assets.upsert(connection, [{"id": "a", "site": "Lyon", "tags": ["été"]}, {"id": "b", "tags": ["Été"]}])
    assert assets.upsert(connection, [{"id": "a", "type": "pump"}, {"id": "b"}]) == Changes(0, 1, 1)
    [found] = assets.matching(connection, AssetFilters(tag="été"))
    assert (found.id, found.site, found.type) == ("a", "Lyon", "pump")


@pytest.mark.parametrize("order", [("first", "second"), ("second", "first")])
def test_imports_are_undone_in_either_order(connection, order):
    assets.upsert(connection, [{"id": "P/1", "name": "old"}])
    events.upsert(connection, [failure(1, cost=1.0)])
    for cost, name in enumerate(("first", "second"), 2):
        assets.upsert(connection, [{"id": "P/1", "name": name}, {"id": name}], name)
        events.upsert(connection, [failure(1, cost=cost), failure(2, cost=cost)], name)
    undo_import(connection, order[0])
    assert [event.cost for event in stored(connection)] == ([3, 3] if order[0] == "first" else [2, 2])
    assert undo_import(connection, order[1]) == Undone(1, 1, 1, 1)
    assert stored(connection) == [failure(1, cost=1.0)]
    assert [asset.name for asset in assets.matching(connection, AssetFilters())] == ["old"]


def test_a_correction_outlives_the_undoing_of_its_import(connection):
    assets.upsert(connection, [{"id": "P/1"}], "import")
    events.upsert(connection, [failure(1), failure(2)], "import")
    events.upsert(connection, [failure(2, cause="dust")])
    assert undo_import(connection, "import") == Undone(1, 0, 0, 0)
    assert stored(connection) == [failure(2, cause="dust")]
