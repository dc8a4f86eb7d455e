import math

import pytest

from fiabilis_service.registry import KINDS

BEARINGS = {"time": [400e3, 130e3, 980e3, 270e3, 660e3, 520e3]}
WEARING = {"time": [62, 71, 78, 83, 88, 92, 95, 99, 102, 106, 110, 115, 121, 130]}
FRENCH = {"headers": {"Accept-Language": "fr"}}


def example(kind, index=0):
    return list(next(one for one in KINDS if one.name == kind).examples.values())[index]


def test_the_rank_table_is_the_chapters_table_5_10(client):
    result = client.result("rank-table", {"data": BEARINGS, "plotting_position": "median"})
    expected = {
        "time": 520e3,
        "failures": 1,
        "rank": 4,
        "unreliability": 0.579,
        "lower": 0.271,
        "upper": 0.847,
    }
    assert result["rows"][3] == pytest.approx(expected, abs=5e-4)


def test_a_billion_failures_give_a_table_of_bounded_size(client):
    result = client.result("rank-table", {"data": {"time": [1, 2], "count": [10**9, 10**9]}})
    assert result["plotting_position"] == "empirical"
    assert len(result["rows"]) <= 10_000
    assert sum(row["failures"] for row in result["rows"]) == 2 * 10**9


def test_the_curve_counts_those_at_risk_and_reads_lives(client):
    result = client.result("reliability-curve", example("reliability-curve"))
    assert [row["at_risk"] for row in result["rows"]] == [10, 9, 8, 6, 5, 4, 3]
    assert result["rows"][-1]["reliability"] == pytest.approx(0.8 * 3 / 6)
    assert [(life["time"], life["upper"]) for life in result["lives"]][1] == (910, None)


def test_inspections_take_turnbulls_estimate(client):
    body = example("reliability-curve", 1)
    result = client.result("reliability-curve", body)
    assert result["method"] == "turnbull"
    assert [row["reliability"] for row in result["rows"]] == pytest.approx([0.96, 0.82, 0.6])
    assert "turnbull" in client.refusal("reliability-curve", {**body, "method": "kaplan_meier"})["detail"]


def test_the_class_table_gives_the_chapters_mtbf_in_french(client):
    result = client.result("class-table", example("class-table"), **FRENCH)
    assert result["statistics"]["mean"] == pytest.approx(2415)
    assert "environ 2\u202f415" in result["summary"]


@pytest.mark.parametrize(
    ("required", "verdict"), [(2500, "demonstrated"), (2510, "undecided"), (11_500, "refuted")]
)
def test_a_required_mtbf_is_judged_on_one_sided_bounds(client, required, verdict):
    result = client.result("mtbf-test", {"total_time": 20000, "failures": 4, "required_mtbf": required})
    assert result["requirement"]["verdict"] == verdict


def test_no_failure_leaves_the_mtbf_open(client):
    result = client.result("mtbf-test", {"total_time": 5000, "failures": 0})
    assert (result["mtbf"], result["interval"]["upper"], result["failure_rate"]) == (None, None, 0)


def test_a_sequential_test_says_when_it_would_accept(client):
    result = client.result("sequential-test", example("sequential-test"))
    assert result["decision"] == "continue"
    assert result["boundaries"][3]["accept_at"] == pytest.approx(2000 * math.log(72))
    assert "8,553" in result["summary"]


def test_a_plan_passes_its_own_test_and_one_unit_fewer_does_not(client):
    plan = client.result("demonstration-plan", {"mtbf": 5000, "allowed_failures": 2, "duration": 1000})
    for units, verdict in ((plan["units"], "demonstrated"), (plan["units"] - 1, "undecided")):
        outcome = {"total_time": 1000 * units, "failures": 2, "required_mtbf": 5000}
        assert client.result("mtbf-test", outcome)["requirement"]["verdict"] == verdict


def test_a_high_reliability_is_not_rounded_to_certainty(client):
    assert "99.995\u202f%" in client.result("demonstration-plan", {"reliability": 0.99995})["summary"]


def test_a_sudden_death_model_can_be_used_elsewhere(client):
    test = client.analyse("sudden-death-test", example("sudden-death-test"))
    asked = {"model": {"analysis_id": test["id"]}, "reliability_levels": [0.9]}
    [life] = client.post("/v1/predictions", json=asked).json()["lives"]
    assert life["time"] == pytest.approx(test["result"]["b10"])


def test_a_stored_fit_is_tested_on_its_own_data_however_it_is_sent(client):
    fit = client.analyse("life-fit", {"family": "exponential", "data": WEARING})
    model, few = {"analysis_id": fit["id"]}, {"resamples": 99}
    by_family = client.result("goodness-of-fit", {"family": "exponential", "data": WEARING, **few})
    assert (by_family["verdict"], by_family["fitted"], by_family["p_value"]) == ("rejected", True, 0.01)
    assert client.result("goodness-of-fit", {"model": model, **few}) == by_family
    assert client.result("goodness-of-fit", {"model": model, "data": WEARING, **few}) == by_family
    assert not client.result("goodness-of-fit", {"model": model, "data": BEARINGS, **few})["fitted"]


def test_a_stored_line_is_tested_as_it_was_fitted(client):
    fit = client.analyse("life-fit", {"family": "weibull", "method": "rank_regression_y", "data": WEARING})
    test = client.analyse("goodness-of-fit", {"model": {"analysis_id": fit["id"]}, "resamples": 99})
    assert test["result"]["tested_model"] == fit["result"]["model"]
    assert test["result"]["verdict"] == "not_rejected"
    assert "low_power" in [warning["code"] for warning in test["warnings"]]


@pytest.mark.parametrize(
    ("kind", "body", "words"),
    [
        ("goodness-of-fit", {"data": WEARING}, "family or model"),
        ("goodness-of-fit", {"family": "weibull"}, "either data"),
        (
            "goodness-of-fit",
            {"family": "weibull", "data": {"time": [1, 2, 3], "count": [10**9] * 3}},
            "afford",
        ),
        ("class-table", {"data": WEARING, "classes": 5, "width": 10}, "not both"),
        ("reliability-curve", {"data": WEARING, "from_age": 130}, "lower one"),
        ("sequential-test", {"acceptable_mtbf": 1, "rejectable_mtbf": 2}, "greater than"),
        ("sequential-test", {"acceptable_mtbf": 1.0001, "rejectable_mtbf": 1}, "500 failures"),
        ("sequential-test", {**example("sequential-test"), "total_time": 5000}, "total_time"),
        ("demonstration-plan", {"reliability": 0.9, "units": 5}, "shape"),
        ("demonstration-plan", {"mtbf": 5, "reliability": 0.9}, "either"),
        ("demonstration-plan", {"mtbf": 1e100, "duration": 1e-100}, "too short"),
    ],
)
def test_refusals_name_their_cause(client, kind, body, words):
    assert words in client.refusal(kind, body)["detail"]
