"""Where observation begins and ends when nobody says."""

from datetime import UTC, datetime

import pytest

from fiabilis_service.store import assets, events, histories
from fiabilis_service.store.events import Event
from tests.support.histories import ORIGIN, at, codes, derive, event, lives

YEAR = 8760


def hours_watched(derived):
    origin = ORIGIN.timestamp()
    return {
        w.asset.id: ((w.window.start - origin) / 3600, (w.window.end - origin) / 3600)
        for w in derived.watched
    }


def weekly(name, first=0, weeks=52):
    return [event(first + 168 * week, asset=name) for week in range(weeks)]


def test_records_reach_as_far_as_any_event_that_came_with_them():
    history = [event(0), event(100), event(400, "inspection", asset="B")]
    assert hours_watched(derive([{"id": "C"}], history)) == dict.fromkeys("ABC", (0, 400))


def test_records_go_back_to_entry_into_service_if_that_is_believable():
    assert lives([{"id": "A", "in_service_at": at(-70)}], [event(0), event(200)]) == [(70, True), (200, True)]
    derived = derive([{"id": "A", "in_service_at": at(-10 * YEAR)}], weekly("A"))
    assert max(derived.data.time) == 168
    assert "assumed_records" in codes(derived)


def test_a_busy_asset_is_not_credited_with_years_of_silence():
    derived = derive([], weekly("A", weeks=260) + weekly("B", 2 * YEAR))
    assert hours_watched(derived)["B"] == (2 * YEAR, 2 * YEAR + 51 * 168)
    assert {"silent_start", "silent_end"} <= set(derived.account.counts)


def test_one_mistyped_year_does_not_lengthen_the_other_records():
    history = [e for name in "ABC" for e in weekly(name, weeks=10)] + [event(-90 * YEAR)]
    assert hours_watched(derive([], history)) == dict.fromkeys("ABC", (0, 9 * 168))


@pytest.mark.parametrize("years", [-90, 9])
def test_a_lone_event_years_from_the_rest_gives_no_giant_life(years):
    derived = derive([], [*weekly("A"), event(years * YEAR)])
    assert (set(derived.data.time), derived.account.counts["stray_date"]) == ({168}, 1)


@pytest.mark.parametrize("years", [-9, 9])
def test_an_asset_recorded_in_other_years_keeps_its_own_dates(years):
    history = [e for name in "ABC" for e in weekly(name, weeks=10)] + weekly("D", years * YEAR, 3)
    watched = hours_watched(derive([], history))
    assert (watched["A"], watched["D"]) == ((0, 9 * 168), (years * YEAR, years * YEAR + 336))


def test_failures_that_are_recorded_only_from_some_date_are_pointed_out():
    inspections = [event(720 * month, "inspection") for month in range(24)]
    [caveat] = derive([], inspections + weekly("A", 366 * 24)).caveats[:1]
    assert (caveat.code, "before 2025-01-01" in caveat.detail.en) == ("assumed_records", True)


def test_a_period_far_past_the_records_holds_but_is_pointed_out():
    derived = derive([], weekly("A"), period={"end": at(10 * YEAR)})
    assert hours_watched(derived)["A"] == (0, 10 * YEAR)
    assert "assumed_records" in codes(derived)


def test_a_retirement_long_after_the_records_does_not_lengthen_them():
    assert hours_watched(derive([{"id": "A", "retired_at": at(10 * YEAR)}], weekly("A")))["A"] == (
        0,
        51 * 168,
    )


def store(client, import_id, *failures):
    with client.runtime.database.write() as connection:
        assets.upsert(connection, [{"id": name} for name, _ in failures], import_id)
        found = [Event(name, str(y), "failure", datetime(y, 1, 1, tzinfo=UTC)) for name, y in failures]
        events.upsert(connection, found, import_id)
        return histories.event_digests(connection, ["old", "quiet"])


def test_each_export_keeps_its_own_dates_and_a_later_one_extends_them(each_client):
    def ends():
        answer = each_client.post("/v1/observations", json={"source": {}}).json()
        return {asset["asset"]: int(asset["end"][:4]) for asset in answer["assets"]}

    first = store(each_client, "first", ("old", 2014), ("old", 2016), ("quiet", 2015))
    assert store(each_client, "other", ("recent", 2022), ("recent", 2024), ("recent", 2400)) == first
    assert ends() == {"old": 2016, "quiet": 2016, "recent": 2024}
    later = store(each_client, "sequel", ("old", 2017), ("added", 2016))
    assert ends() == {"old": 2017, "quiet": 2017, "added": 2017, "recent": 2024}
    assert later["old"] != first["old"]
    assert later["quiet"] == first["quiet"]
