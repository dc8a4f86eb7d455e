import math

import numpy as np
import pytest
from scipy import stats

from fiabilis_models.life.weibull import Weibull
from fiabilis_models.repairable.process import Kijima2, Nhpp
from fiabilis_models.repairable.simulate import simulate_histories
from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.decisions.phrases import chance
from fiabilis_service.registry import KINDS

COSTS = {"preventive_cost": 1, "failure_cost": 11}
TEXTBOOK = {"model": weibull(3, 10), **COSTS}
EXAMPLES = {kind.name: next(iter(kind.examples.values())) for kind in KINDS if kind.examples}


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


def test_a_sudden_death_test_carries_the_uncertainty_of_all_its_units(client):
    first = [120, 200, 270, 330, 400, 460]
    units = {"time": first * 2, "failed": [True] * 6 + [False] * 6, "count": [1] * 6 + [7] * 6}
    fits = (
        client.analyse("sudden-death-test", {"data": {"time": first}, "group_size": 8}),
        client.analyse("life-fit", {"family": "weibull", "data": units}),
    )
    groups, every = (
        client.result("replacement", {"model": {"analysis_id": fit["id"]}, **COSTS})["uncertainty"][
            "interval"
        ]
        for fit in fits
    )
    assert groups == pytest.approx(every, rel=0.15)


def test_planned_parts_come_on_top_of_the_failures(client):
    body = {"model": {"family": "hpp", "parameters": {"rate": 2e-4}}, "lead_time": 800, "service_level": 0.99}
    result = client.result("spares", body | {"planned": 3, "on_hand": 2})
    assert result["stock"] == 2 + 3
    assert result["service_level"] == pytest.approx(math.exp(-0.16) * (1 + 0.16 + 0.16**2 / 2))
    assert result["on_hand"] == pytest.approx({"stock": 2, "service_level": 0, "expected_shortage": 1.16})


def fitted_history(client, family, time, **columns):
    body = {"family": family, "data": {"time": time, **columns}}
    return {"analysis_id": client.analyse("repairable-fit", body)["id"]}


def test_the_stock_from_a_thin_fit_meets_the_service_level_asked_for(client):
    # After 3 failures in a time of 900, the demand in a further 3,000 is negative binomial.
    body = {"model": fitted_history(client, "hpp", [200, 700, 900]), "units": 10, "lead_time": 300}
    result, truth = client.result("spares", body | {"draws": 1000}), stats.nbinom(3, 900 / 3900)
    assert result["stock"] == pytest.approx(truth.ppf(0.95), abs=1)
    assert result["service_level"] == pytest.approx(truth.cdf(result["stock"]), abs=0.012)
    assert result["uncertainty"]["stock_if_exact"] == stats.poisson(10).ppf(0.95) == 15
    assert result["uncertainty"]["service_level"] == pytest.approx(truth.cdf(15), abs=0.03)
    assert client.result("spares", body | {"uncertainty": False})["stock"] == 15


@pytest.mark.parametrize("family", ["nhpp", "kijima1"])
def test_a_repairable_fit_gives_the_stock_of_its_own_assets(client, family):
    time = [400, 700, 850, 980, 1010, 1200, 350, 640, 690, 800]
    columns = {
        "asset": ["a"] * 6 + ["b"] * 4,
        "kind": (["failure"] * 5 + ["end"] + ["failure"] * 3 + ["end"]),
    }
    model = fitted_history(client, family, time, **columns)
    result = client.result("spares", {"model": model, "lead_time": 200, "draws": 50})
    asked = ({"model": model, "asset": name, "times": [200], "interval_method": "none"} for name in "ab")
    points = (client.post("/v1/predictions", json=body).json()["points"][0] for body in asked)
    assert result["units"] == 2
    assert result["expected_failures"] == pytest.approx(sum(p["expected_failures"] for p in points), rel=0.02)


def test_a_stock_without_ages_says_what_it_supposes(client):
    body = {"model": weibull(4, 1000), "units": 20, "lead_time": 200}
    assert "mixed ages" in client.result("spares", body)["summary"]
    assert "mixed ages" not in client.result("spares", body | {"ages": [900]})["summary"]


def test_a_constant_rate_that_was_only_assumed_is_no_evidence_against_prevention(client):
    model = fitted_history(client, "auto", [800, 1500], kind=["failure", "end"])
    analysis = client.analyse("replacement", {"model": model, "draws": 50, **COSTS})
    assert analysis["result"]["uncertainty"]["probability_prevention_pays"] is None
    assert "constant_rate_assumed" in codes(analysis)
    for kind in ("economic-life", "burn-in"):
        analysis = client.analyse(kind, EXAMPLES[kind] | {"model": model, "draws": 50})
        assert "constant_rate_assumed" in codes(analysis)
        assert "∞" not in analysis["result"]["summary"]


def test_a_cox_baseline_is_no_ground_for_a_replacement_age(client):
    data = {"time": [3, 5, 6, 7, 8, 9, 11, 14], "covariates": {"hot": [1, 0, 1, 1, 0, 1, 0, 0]}}
    fit = client.analyse("covariate-fit", {"family": "cox", "data": data})["id"]
    body = {"model": {"analysis_id": fit, "covariates": {"hot": 1}}, "uncertainty": False, **COSTS}
    assert "jagged_hazard" in codes(client.analyse("replacement", body))


def test_keeping_an_asset_for_the_tail_of_its_model_alone_is_flagged(client):
    model = {"family": "lognormal", "parameters": {"mu": 7, "sigma": 0.5}}
    terms = {"purchase_cost": 1, "failure_cost": 20, "usage_per_year": 1000}
    analysis, ages = client.analyse("economic-life", {"model": model, **terms}), np.arange(100.0, 2000)
    dip = ages[np.argmin((1 - 20 * stats.lognorm(0.5, scale=math.exp(7)).logsf(ages)) / ages)]
    assert codes(analysis) == ["failures_die_out"]
    assert f"{dip:.0f}" in analysis["warnings"][0]["detail"]


def test_thin_data_leaves_burn_in_and_the_way_of_repair_open(client):
    terms = {"mission_time": 1, "failure_cost": 900, "scrap_cost": 40, "draws": 100}
    thin, ample = (
        client.analyse("burn-in", {"model": fitted_life(client, 0.8, size), **terms}) for size in (6, 300)
    )
    assert "uncertain_decision" in codes(thin)
    assert (ample["result"]["uncertainty"]["probability_burn_in_pays"], codes(ample)) == (1, [])
    # Stopping for a repair costs 100 a failure, a spare 0.3 a unit of time: they break even near 1 / 300.
    module = {"price": 1, "lead_time": 5, "repair_cost": 1, "repair_time": 0.5, "exchange_time": 0}
    body = module | {"downtime_cost": 200, "holding_cost": 0.3, "draws": 400}
    model = fitted_history(client, "hpp", [200, 700, 900])
    analysis = client.analyse("repair-or-discard", body | {"model": model})
    assert 0.4 < analysis["result"]["probability_cheapest"] < 0.7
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
