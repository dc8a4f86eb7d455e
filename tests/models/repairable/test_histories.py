import pytest

from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import Kijima1, Kijima2, Nhpp, Renewal, State


def test_rows_are_sorted_and_each_asset_gets_an_end():
    histories = Histories.of(
        [9, 4, 4, 2], ["failure", "replacement", "failure", "failure"], ["b", "a", "a", "b"]
    )
    assert histories.columns() == {
        "asset": ["a", "a", "a", "b", "b", "b"],
        "time": [4, 4, 4, 2, 9, 9],
        "kind": ["failure", "replacement", "end", "failure", "failure", "end"],
    }
    assert (histories.failures, histories.exposure) == (3, 13)
    assert [caveat.code for caveat in histories.caveats] == ["no_end"]


def test_failures_at_one_time_count_once_within_an_asset_only():
    histories = Histories.of([5, 5, 5, 5], asset=["a", "a", "a", "b"])
    assert histories.failures == 2
    assert [(caveat.code, caveat.detail.en[0]) for caveat in histories.caveats] == [
        ("merged_events", "2"),
        ("no_end", "2"),
    ]


@pytest.mark.parametrize(("time", "kind"), [([0, 7], None), ([3, 3, 7], ["failure", "start", "failure"])])
def test_a_failure_before_any_operation_is_not_counted(time, kind):
    histories = Histories.of(time, kind)
    assert (histories.failures, histories.caveats[0].code) == (1, "failure_at_start")


@pytest.mark.parametrize(
    "kind", [["end", "failure"], ["failure", "start"], ["end", "end"], ["start", "start"]]
)
def test_an_event_outside_the_records_is_refused_by_asset(kind):
    with pytest.raises(InvalidInput, match="Asset pump"):
        Histories.of([1, 2], kind, ["pump", "pump"])


@pytest.mark.parametrize(
    ("process", "virtual_age"),
    [
        # Gaps of 100 (repair), 60 (preventive) and 40.
        (Kijima1(2, 1, 0.5, 0.25), 50 + 15 + 40),
        (Kijima2(2, 1, 0.5, 0.25), 0.25 * (50 + 60) + 40),
        (Nhpp(2, 1), 200),
        (Renewal(2, 1), 40),
    ],
)
def test_virtual_age_by_hand(process, virtual_age):
    histories = Histories.of([100, 160, 200], ["failure", "preventive", "end"])
    assert process.states(histories) == [State(virtual_age, 40)]


def test_a_replacement_makes_the_asset_new_and_a_start_does_not():
    replaced = Histories.of([100, 130], ["replacement", "end"])
    late = Histories.of([100, 130], ["start", "end"])
    assert Nhpp(2, 1).states(replaced)[0].virtual_age == 30
    assert Nhpp(2, 1).states(late)[0].virtual_age == 130


@pytest.mark.parametrize("process", [Kijima1(2, 1, 0.3), Kijima2(2, 1, 0.8)])
def test_a_late_start_recovers_the_age_that_regular_repairs_leave(process):
    whole = Histories.of([10, 20, 30, 40, 50, 60])
    late = Histories.of([40, 50, 60], ["start", "failure", "failure"])
    assert process.states(late)[0].virtual_age == pytest.approx(process.states(whole)[0].virtual_age)


def test_until_cuts_or_prolongs():
    histories = Histories.of([10, 20, 30], ["start", "failure", "end"])
    assert histories.until(15).columns()["time"] == [10, 15]
    assert histories.until(50).columns()["time"] == [10, 20, 50]
    assert histories.until(5).columns()["time"] == [5, 5]
