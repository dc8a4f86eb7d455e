import math

import numpy as np
import pytest

from fiabilis_models.life.weibull import Weibull
from fiabilis_models.repairable.process import Kijima2, Nhpp
from fiabilis_models.repairable.simulate import simulate_histories
from fiabilis_service.analyses.decisions.quantities import chance, weibull
from fiabilis_service.registry import decisions

COSTS = {"preventive_cost": 1, "failure_cost": 11}
TEXTBOOK = {"model": weibull(3, 10), **COSTS}
EXAMPLES = {kind.name: next(iter(kind.examples.values())) for kind in decisions.KINDS}


def codes(analysis):
    return [warning["code"] for warning in analysis["warnings"]]


def fitted_life(client, shape, size):
    times = Weibull(shape, 10).quantile((np.arange(size) + 0.5) / size)
    return {
        "analysis_id": client.analyse("life-fit", {"family": "weibull", "data": {"time": times.tolist()}})[
            "id"
        ]
    }


def fitted_process(client, process, **options):
    histories = simulate_histories(process, 12, np.random.default_rng(2), duration=600, **options)
    data = {name: np.asarray(values).tolist() for name, values in histories.columns().items()}
    return {"analysis_id": client.analyse("repairable-fit", {"family": process.family, "data": data})["id"]}


def test_the_textbook_example_in_both_languages(client):
    result = client.result("replacement", TEXTBOOK | {"current_interval": 8})
    assert result["interval"] == pytest.approx(3.692, abs=5e-4)
    assert result["saving"] == pytest.approx(1 - 0.3319, abs=5e-5)
    assert result["reliability"] == pytest.approx(math.exp(-(0.3692**3)), abs=1e-4)
    assert result["chart_point"] == pytest.approx(
        {"shape": 3, "criticality": 10, "relative_interval": 0.3692}, 1e-3
    )
    assert result["current"]["reliability"] == pytest.approx(math.exp(-0.512))
    assert min(point["cost_rate"] for point in result["curve"]) == pytest.approx(result["cost_rate"])
    assert result["summary"].startswith("Replace each unit at the age of 3.69,")
    french = client.result("replacement", TEXTBOOK, headers={"Accept-Language": "fr"})
    assert french["summary"].startswith("Remplacez chaque unité à l’âge de 3,69,")


def test_availability_is_maximised_where_the_same_costs_are_least(client):
    downtimes = {"preventive_downtime": 0.01, "failure_downtime": 0.11}
    result = client.result("replacement", {"model": weibull(3, 10), "objective": "availability", **downtimes})
    assert result["interval"] == pytest.approx(3.692, abs=5e-4)
    assert result["run_to_failure"]["availability"] == pytest.approx(8.9298 / (8.9298 + 0.11), abs=1e-6)
    assert (result["cost_rate"], result["cost_ratio"]) == (None, None)


def test_run_to_failure_is_said_so(client):
    result = client.result("replacement", {"model": weibull(0.9, 10), **COSTS})
    assert (result["interval"], result["cost_ratio"], result["saving"]) == (None, 1, 0)
    assert result["summary"].startswith("Run to failure")


def test_a_stored_fit_carries_its_uncertainty_through_the_queue(client):
    body = {"model": fitted_life(client, 3, 60), **COSTS}
    assert client.post("/v1/analyses/replacement", json=body | {"uncertainty": False}).status_code == 201
    analysis = client.analyse("replacement", body)
    result, doubt = analysis["result"], analysis["result"]["uncertainty"]
    assert 3 < doubt["interval"]["lower"] < result["interval"] < doubt["interval"]["upper"] < 4.5
    assert (doubt["probability_prevention_pays"], doubt["probability_advice_pays"], codes(analysis)) == (
        1,
        1,
        [],
    )
    assert client.result("replacement", body) == result
    assert (
        client.get(f"/v1/analyses/{analysis['id']}/plots/cost.json").json()["series"][-1]["style"] == "ranges"
    )


def test_thin_data_leaves_the_decision_open_and_says_so(client):
    analysis = client.analyse("replacement", {"model": fitted_life(client, 1.2, 6), **COSTS})
    doubt = analysis["result"]["uncertainty"]
    assert 0.3 < doubt["probability_prevention_pays"] < 0.85
    assert doubt["interval"]["upper"] is None
    assert {"few_failures", "uncertain_decision"} <= set(codes(analysis))


def test_a_kijima_fit_gives_the_interval_of_its_own_preventive_work(client):
    model = fitted_process(client, Kijima2(3, 100, 0.8, 0.3), preventive_interval=90)
    result = client.result("replacement", {"model": model, "draws": 50, **COSTS})
    assert result["policy"] == "imperfect_repair"
    assert result["summary"].startswith("Do the preventive work every")
    # With failures this rare, the closed form for minimal repair holds for the true model.
    truth = 100 * (0.7**3 / (1 - 0.3**3) / 22) ** (1 / 3)
    assert result["uncertainty"]["interval"]["lower"] < truth < result["uncertainty"]["interval"]["upper"]


def test_covariates_move_the_optimum_and_keep_its_uncertainty(client):
    lives = Weibull(3, 10).quantile((np.arange(30) + 0.5) / 30)
    data = {"time": [*lives, *lives / 2], "covariates": {"hot": [0] * 30 + [1] * 30}}
    fit = client.analyse("covariate-fit", {"family": "weibull_ph", "data": data})["id"]
    cold, hot = (
        client.result(
            "replacement", {"model": {"analysis_id": fit, "covariates": {"hot": hot}}, "draws": 50, **COSTS}
        )
        for hot in (0, 1)
    )
    assert hot["interval"] == pytest.approx(cold["interval"] / 2, rel=1e-3)
    assert hot["uncertainty"]["interval"]["upper"] < cold["uncertainty"]["interval"]["lower"]


def test_planned_parts_come_on_top_of_the_failures(client):
    body = {"model": {"family": "hpp", "parameters": {"rate": 2e-4}}, "lead_time": 800, "service_level": 0.99}
    result = client.result("spares", body | {"planned": 3, "on_hand": 2})
    assert result["stock"] == 2 + 3
    assert result["service_level"] == pytest.approx(math.exp(-0.16) * (1 + 0.16 + 0.16**2 / 2))
    assert result["on_hand"] == pytest.approx({"stock": 2, "service_level": 0, "expected_shortage": 1.16})


def test_an_uncertain_fit_asks_for_more_spares(client):
    analysis = client.analyse("spares", {"model": fitted_life(client, 1, 5), "units": 200, "lead_time": 2})
    result = analysis["result"]
    assert result["uncertainty"]["stock"] > result["stock"]
    assert result["uncertainty"]["service_level"] < 0.95
    assert "uncertain_decision" in codes(analysis)


def test_the_economic_life_is_given_in_years_too(client):
    terms = {"purchase_cost": 3600, "failure_cost": 100, "usage_per_year": 50}
    result = client.result("economic-life", {"model": {**weibull(2, 100), "family": "nhpp"}, **terms})
    assert (result["age"], result["years"], result["annual_cost"]) == pytest.approx((600, 12, 600))
    fitted = client.result(
        "economic-life", {"model": fitted_process(client, Nhpp(2, 100)), "draws": 50, **terms}
    )
    assert fitted["age_interval"]["lower"] < fitted["age"] < fitted["age_interval"]["upper"]


def test_a_yearly_discount_rate_is_compounded(client):
    model = {"family": "hpp", "parameters": {"rate": 1}}
    terms = {
        "purchase_cost": 1000,
        "failure_cost": 5,
        "usage_per_year": 1,
        "discount_rate": 0.1,
        "max_age": 10,
    }
    result = client.result("economic-life", {"model": model, **terms})
    assert result["age"] is None
    assert result["annual_cost"] == pytest.approx(5 + 1000 * math.log(1.1) / (1 - 1.1**-10))


def test_burn_in_reports_the_unit_that_it_delivers(client):
    result = client.result("burn-in", EXAMPLES["burn-in"])
    spent = (result["duration"] / 4e6) ** 0.35
    assert result["scrapped"] == pytest.approx(1 - math.exp(-spent))
    assert result["cost"] < result["without_burn_in"]["cost"]
    assert client.result("burn-in", EXAMPLES["burn-in"] | {"model": weibull(2, 1e5)})["duration"] == 0


def test_a_module_is_discarded_past_the_break_even_repair_cost(client):
    body = EXAMPLES["repair-or-discard"]
    limit = client.result("repair-or-discard", body)["break_even_repair_cost"]
    ways = [
        client.result("repair-or-discard", body | {"repair_cost": limit * factor})["way"]
        for factor in (0.99, 1.01)
    ]
    assert ways == ["exchange_and_repair", "exchange_and_discard"]


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("replacement", {"failure_cost": None}, "preventive_cost, failure_cost"),
        ("replacement", {"objective": "availability"}, "needs preventive_downtime"),
        ("replacement", {"preventive_cost": 0}, "preventive_cost"),
        ("replacement", {"failure_cost": 1e20}, "same unit"),
        ("replacement", {"policy": "imperfect_repair"}, "repairable fit"),
        ("replacement", {"horizon": 5}, "only to the policy imperfect_repair"),
        ("replacement", {"current_interval": 1e12}, "Check its unit"),
        ("spares", {"ages": [1, 2]}, "2 ages for 12 units"),
        ("spares", {"lead_time": 1e30}, "the limit is"),
        ("economic-life", {"resale_value": 60_000}, "under purchase_cost"),
        ("repair-or-discard", {"repair_time": None, "turnaround_time": None}, "nothing to compare"),
    ],
)
def test_refusals_name_their_cause(client, kind, change, cause):
    refusal = client.refusal(kind, EXAMPLES[kind] | change)
    assert refusal["code"] == "invalid_request"
    assert cause in refusal["detail"]


@pytest.mark.parametrize(
    ("probability", "written"), [(0.5, "50"), (0.99961, "99.961"), (1 - 2.5e-7, "99.999975")]
)
def test_a_small_risk_is_never_rounded_away(probability, written):
    assert chance(probability).en == f"{written}\u202f%"
