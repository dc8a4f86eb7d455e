"""Each rule of docs/histories.md on a history small enough to work out by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_service.history.observations import repairable_data
from tests.support.histories import asset, at, codes, derive, event, lives, rows


def test_downtime_is_taken_off_and_the_time_since_the_last_failure_is_a_suspension():
    events = [event(100, down=10), event(300, downtime_hours=5)]
    assert lives([asset()], events) == [(100, True), (190, True), (695, False)]
    assert rows([asset()], events) == [(100, "failure"), (290, "failure"), (985, "end")]


def test_an_asset_that_never_failed_counts_until_it_is_retired():
    assert lives([asset(), asset("B", retired_at=at(400))], [event(1000)]) == [(1000, True), (400, False)]


def test_a_replacement_is_a_suspension_and_other_work_resets_nothing():
    events = [event(50, "inspection", 2), event(100, "preventive"), event(202, "replacement"), event(502)]
    assert lives([asset()], events) == [(200, False), (300, True), (498, False)]
    assert rows([asset()], events) == [
        (98, "preventive"),
        (200, "replacement"),
        (500, "failure"),
        (998, "end"),
    ]
    assert lives([asset()], events, preventive_work="as_new")[:2] == [(98, False), (102, False)]
    assert rows([asset()], events, preventive_work="ignored")[0] == (200, "replacement")


def test_a_new_component_does_not_make_a_new_asset_but_a_new_asset_has_new_components():
    events = [
        event(100, "replacement", component="seal"),
        event(250, down=50, component="motor"),
        event(400, component="seal"),
        event(700, "replacement"),
    ]
    assert lives([asset()], events, component="seal") == [
        (100, False),
        (250, True),
        (300, False),
        (300, False),
    ]
    assert lives([asset()], events)[:2] == [(250, True), (100, True)]
    assert rows([asset()], events)[0] == (100, "preventive")


def test_a_replacement_that_mends_a_failure_is_no_suspension():
    events = [event(100, "replacement"), event(100), event(300), event(310, "replacement")]
    assert lives([asset()], events, merge_window_hours=24) == [(100, True), (200, True), (700, False)]
    assert rows([asset()], events)[:2] == [(100, "failure"), (100, "replacement")]


def test_outside_causes_and_human_errors_stop_the_clock_but_are_not_failures():
    events = [
        event(100, "outside_stop", 20),
        event(200, down=10, cause_class="outside"),
        event(300, cause_class="human_error"),
        event(530),
    ]
    assert lives([asset()], events) == [(500, True), (470, False)]
    assert lives([asset()], events, excluded_causes=["outside"])[0] == (270, True)


def test_another_mode_suspends_a_life_unless_told_not_to():
    events = [event(100, failure_mode="leak"), event(300, failure_mode="wear")]
    assert derive([asset()], events).data.mode == ["leak", "wear", None]
    assert lives([asset()], events, failure_mode="wear") == [(100, False), (200, True), (700, False)]
    assert lives([asset()], events, failure_mode="wear", other_modes="ignore") == [(300, True), (700, False)]
    assert rows([asset()], events, failure_mode="wear") == [(300, "failure"), (1000, "end")]


def test_overlapping_touching_and_follow_up_orders_merge():
    events = [event(100, down=10), event(105, down=15), event(120, down=5), event(140, down=5), event(500)]
    derived = derive([asset()], events, merge_window_hours=24)
    assert derived.data.time == [100, 370, 500]
    assert derived.account.counts == {"overlap": 1, "no_usage_between": 1, "follow_up": 1}
    assert codes(derived) == {"merged_events"}
    assert derive([asset()], events).data.time == [100, 15, 355, 500]


def test_a_rounded_downtime_leaves_no_sliver_of_a_life():
    events = [event(100, downtime_hours=0.58333), event(100 + 35 / 60)]
    assert [failed for _, failed in lives([asset()], events)] == [True, False]


def test_the_stops_of_one_date_are_one_failure_and_their_downtimes_add():
    events = [
        event("2024-01-05", downtime_hours=2),
        event("2024-01-05", downtime_hours=3),
        event("2024-01-06"),
    ]
    assert lives([asset()], events)[:2] == [(108, True), (19, True)]
    assert derive([asset()], events).account.counts == {"same_date": 1}
    assert lives([asset()], events, sample="downtimes") == [(5, True)]


def test_the_lines_of_one_order_are_one_failure_with_one_downtime():
    events = [event("2024-01-05", downtime_hours=2, work_order="7", line=line) for line in "ab"]
    assert lives([asset()], events, sample="downtimes") == [(2, True)]


def test_records_that_start_late_do_not_make_the_asset_new():
    old = [asset(name, in_service_at=at(-400)) for name in "AB"]
    assert lives(old, [event(100)]) == [(500, True, 400), (900, False), (1400, False, 400)]
    assert rows(old[:1], [event(100)]) == [(400, "start"), (500, "failure"), (1400, "end")]
    assert lives(old, [event(100)], first_life="drop") == [(900, False)]


@pytest.mark.parametrize("in_service", [None, at(-50_000)])
def test_a_first_life_of_unknown_length_is_dropped_when_assets_fail_often(in_service):
    events = [event(hours) for hours in (100, 300, 700)]
    assert lives([asset(in_service_at=in_service)], events) == [(200, True), (400, True), (300, False)]


def test_thin_data_of_unknown_age_keeps_its_failure_rate():
    """Simulated: 1,000 assets with a constant rate, most of which never fail."""
    random = np.random.default_rng(0)
    fleet = [asset(str(number), in_service_at=None) for number in range(1000)]
    events = [event(random.uniform(1, 999), asset=str(random.integers(1000))) for _ in range(400)]
    derived = derive(fleet, events)
    assert sum(derived.data.time) / sum(derived.data.failed) == pytest.approx(1000 * 1000 / 400)
    assert "unknown_age" in codes(derived)


def test_a_period_enters_late_and_sees_nothing_after_its_end():
    events = [event(100), event(300), event(580, down=100), event(900)]
    period = {"start": at(150), "end": at(600)}
    assert lives([asset()], events, period=period) == [(200, True, 50), (280, True)]
    assert rows([asset()], events, period=period)[::3] == [(150, "start"), (580, "end")]
    assert lives([asset()], events, period=period, sample="downtimes") == [(20, False)]


def test_repair_times_are_a_sample_and_the_unknown_ones_are_owned_up_to():
    events = [event(100, down=9, repair_hours=2), event(104, repair_hours=1), event(300)]
    derived = derive([asset()], events, sample="repair_times")
    assert (derived.data.time, derived.account.counts["no_duration"]) == ([3], 1)
    with pytest.raises(NotEstimable, match="no such duration"):
        derive([asset()], [event(1)], sample="downtimes")
    with pytest.raises(InvalidInput, match="life law"):
        derive([asset()], events, repairable_data, sample="downtimes")


def test_covariates_come_on_request():
    fleet = [asset(covariates={"load": 2.0}, site="Lyon"), asset("B")]
    data = derive(fleet, [event(100)], covariates=["load", "site"]).data
    assert data.covariates == {"load": [2, 2, None], "site": ["Lyon", "Lyon", None]}
    with pytest.raises(InvalidInput, match="lode"):
        derive(fleet, [event(100)], covariates=["lode"])


def test_a_misspelt_component_is_refused_with_the_known_ones():
    with pytest.raises(InvalidInput, match="seal"):
        derive([asset()], [event(100, component="seal")], component="Seal")


def test_lives_from_a_worsening_asset_warn_of_the_trend():
    worsening = [event(1000 * (number / 40) ** (1 / 3)) for number in range(1, 40)]
    assert "trend" in codes(derive([asset()], worsening))
    steady = [event(hours) for hours in np.random.default_rng(1).uniform(0, 1000, 40)]
    assert "trend" not in codes(derive([asset()], steady))


KINDS = st.sampled_from(["failure", "failure", "preventive", "replacement", "inspection", "outside_stop"])


@given(st.lists(st.tuples(st.integers(0, 199), KINDS, st.integers(0, 9)), max_size=25), st.randoms())
def test_lives_add_up_to_the_hours_that_no_stop_covers_in_any_row_order(stops, random):
    events = [event(*stop) for stop in stops]
    derived = derive([asset(until=200)], events)
    stopped = {hour for start, _, down in stops for hour in range(start, min(start + down, 200))}
    assert sum(derived.data.time) == 200 - len(stopped)
    assert min(derived.data.time) > 0
    assert sum(derived.data.failed) + derived.account.counts.total() == sum(s[1] == "failure" for s in stops)
    random.shuffle(events)
    assert derive([asset(until=200)], events).data == derived.data
