from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_service.history.clocks import ShiftClock
from tests.support.histories import ORIGIN, asset, codes, derive, event, lives, reading

# The line of the textbook chapter, 5.5.5: 16 hours on working days and 9 on Saturday.
DAIRY = {day: ["06:00-22:00"] for day in ("monday", "tuesday", "wednesday", "thursday", "friday")}
DAIRY["saturday"] = ["06:00-15:00"]


@pytest.mark.parametrize("hours", [89, DAIRY])
def test_a_week_is_its_opening_hours_and_a_short_stop_is_lost_in_full(hours):
    found = lives(
        [asset(until=168 * 3, opening_hours=hours)], [event(10, "outside_stop", 2)], clock="opening_hours"
    )
    assert found == [(3 * 89 - 2, False)]


def test_a_stop_over_the_weekend_costs_only_the_shifts_it_covers():
    saturday_noon = 5 * 24 + 12
    history = ([asset(until=336, opening_hours=DAIRY)], [event(saturday_noon, down=44)])
    assert lives(*history, clock="opening_hours") == [(86, True), (87, False)]
    assert lives(*history, clock="opening_hours", sample="downtimes") == [(5, True)]


def test_night_shifts_match_an_hourly_count_across_both_clock_changes():
    instants = [ORIGIN + timedelta(hours=hour) for hour in range(366 * 24)]
    local = [moment.astimezone(ZoneInfo("Europe/Paris")) for moment in instants]
    is_open = [
        (t.weekday() in (5, 6) and t.hour >= 22) or (t.weekday() in (6, 0) and t.hour < 6) for t in local
    ]
    seconds = np.array([datetime.timestamp(moment) for moment in instants])
    shifts = {"saturday": ["22:00-06:00"], "sunday": ["22:00-06:00", "01:00-02:00"]}
    clock = ShiftClock(shifts, "Europe/Paris", seconds[0], seconds[-1])
    assert np.diff(clock.hours(seconds)) == pytest.approx(np.array(is_open[:-1], float), abs=1e-9)


def test_an_asset_without_opening_hours_is_left_out_by_name():
    derived = derive([asset(opening_hours=84), asset("B")], [event(100)], clock="opening_hours")
    assert derived.data.time == [50, 450]
    assert derived.account.examples["no_opening_hours"] == ["B"]
    assert lives([asset()], [], clock="opening_hours", opening_hours=42) == [(250, False)]
    with pytest.raises(NotEstimable, match="opening_hours"):
        derive([asset()], [], clock="opening_hours")


def test_a_meter_is_interpolated_and_never_extrapolated():
    events = [reading(200, 1000), reading(600, 5000), event(100), event(300, down=50), event(700)]
    derived = derive([asset()], events, clock="meter")
    assert derived.data.time == [500, 1500, 3000]
    assert derived.account.counts == {"outside_readings": 1}


@pytest.mark.parametrize(
    ("values", "total", "note"),
    [
        ([1000, 2000, 300, 1300], 3300, "meter_restart"),
        ([1000, 2000, 3000, 200], 3200, "meter_restart"),
        ([1000, 20000, 3000, 4000], 4000, "meter_slip"),
        ([1000, 200, 3000, 4000], 4000, "meter_slip"),
        ([1000, 2000, 3000, 2990], 3000, "meter_slip"),
        ([1000, 2000, 30000, 4000], 4000, "meter_slip"),
    ],
)
def test_a_restart_is_told_from_a_slip_of_the_pen(values, total, note):
    events = [reading(100 * number, value) for number, value in enumerate(values, 1)]
    derived = derive([asset()], events, clock="meter")
    assert (derived.data.time, derived.account.counts, codes(derived)) == ([total], {note: 1}, {"meter"})


def test_a_declared_reset_carries_the_usage_over():
    events = [reading(100, 900), reading(100, 5000, meter_reset=True), reading(200, 5400)]
    assert lives([asset()], events, clock="meter") == [(1300, False)]


def test_one_of_several_meters_must_be_named():
    events = [reading(100, 900, meter="km"), reading(100, 30, meter="hours")]
    assert lives([asset()], events, clock="meter", meter="hours") == [(30, False)]
    with pytest.raises(InvalidInput, match="hours, km"):
        derive([asset()], events, clock="meter")
