import numpy as np
import pytest
from scipy import stats

from fiabilis_service.analyses.life.maintainability import KIND
from tests.support.public_data import public_columns

PAPER = KIND.examples["Gumbel paper"]


def test_the_case_study_of_the_textbook_chapter_5_4_5(client):
    result = client.result("maintainability", PAPER | {"times": [5, 8.17], "percentiles": [0.8]})
    # The chapter reads its figures off Gumbel paper.
    assert result["model"]["parameters"] == pytest.approx({"location": 6.3, "scale": 3.23}, abs=0.1)
    assert result["mttr"]["value"] == pytest.approx(8.17, abs=0.02)
    assert [point["maintainability"]["value"] for point in result["points"]] == pytest.approx(
        [0.23, 0.58], abs=0.015
    )
    assert result["percentiles"][0]["time"]["value"] == pytest.approx(11.3, abs=0.06)
    assert result["observed_mean"] == pytest.approx(8.0)


def test_lognormal_repairs_match_the_closed_forms(client):
    logs = np.log(PAPER["data"]["time"])
    law = stats.lognorm(logs.std(), scale=np.exp(logs.mean()))
    result = client.result("maintainability", {"data": PAPER["data"], "times": [0, 8]})
    start, shift = result["points"]
    assert start["maintainability"] == {"value": 0, "lower": 0, "upper": 0}
    assert shift["maintainability"]["value"] == pytest.approx(law.cdf(8))
    assert shift["maintainability"]["lower"] < law.cdf(8) < shift["maintainability"]["upper"]
    assert shift["repair_rate"]["value"] == pytest.approx(law.pdf(8) / law.sf(8))
    assert result["mttr"]["value"] == pytest.approx(law.mean())
    median = result["percentiles"][0]["time"]
    student = np.exp(stats.t.interval(0.9, 18, logs.mean(), stats.sem(logs)))
    assert (median["lower"], median["upper"]) == pytest.approx(student, rel=2e-3)


def test_an_unfinished_repair_adds_its_time_but_no_repair(client):
    body = {"family": "exponential", "data": {"time": [2, 4, 6], "failed": [True, True, False]}}
    analysis = client.analyse("maintainability", body | {"interval_method": "none"})
    result = analysis["result"]
    assert result["mttr"] == {"value": pytest.approx(6), "lower": None, "upper": None}
    assert (result["repairs"], result["unfinished"], result["observed_mean"]) == (2, 1, None)
    assert result["points"][5]["maintainability"] == {
        "value": pytest.approx(0.5),
        "lower": None,
        "upper": None,
    }
    assert [warning["code"] for warning in analysis["warnings"]] == ["few_repairs"]


def test_auto_keeps_the_lognormal_when_nothing_is_clearly_better(client):
    body = {"family": "auto", "data": public_columns("life/transceiver_repair_times.csv")}
    assert client.result("maintainability", body)["model"]["family"] == "lognormal"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"time": [2, 0, 3]}, "Row 2"),
        ({"time": [2, 2]}, "same duration"),
        ({"time": [2], "failed": [False]}, "No repair"),
    ],
)
def test_repair_times_without_an_estimate_are_refused_in_their_own_words(client, data, words):
    refusal = client.refusal("maintainability", {"data": data})
    assert refusal["code"] == "not_estimable"
    assert words in refusal["detail"]


def test_a_source_gives_its_repair_times_unless_told_otherwise(empty_client):
    events = [
        {
            "asset": "P-1",
            "kind": "failure",
            "work_order": f"WO-{month}",
            "started_at": f"2024-0{month}-01T08:00",
            "ended_at": f"2024-0{month}-01T{8 + 2 * month}:00",
            "repair_hours": month,
        }
        for month in (1, 2, 6)
    ]
    assert empty_client.post("/v1/assets", json={"assets": [{"id": "P-1"}]}).is_success
    assert empty_client.post("/v1/events", json={"events": events}).is_success
    for source, mean in ({}, 3), ({"sample": "downtimes"}, 6):
        assert empty_client.result("maintainability", {"source": source})["observed_mean"] == pytest.approx(
            mean
        )
    assert "not lives" in empty_client.refusal("maintainability", {"source": {"sample": "lives"}})["detail"]
