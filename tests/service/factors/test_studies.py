"""Simulated data with a known truth."""

import math

import numpy as np
import pytest

from benchmarks import factors_coverage
from examples import valve_study
from fiabilis_service.analyses.factors import accelerated_test, covariate_fit, rate_regression, repairable_fit
from tests.support.factors import VALVE_CLASSES, compute, pump_fleet, pump_lives, valve_table, voltage_steps


def test_the_valve_study_runs(client, capsys):
    valve_study.study(client)
    printed = capsys.readouterr().out
    assert "Taking pressure from 7 to 70 multiplies the failure rate" in printed
    assert printed.count("leakage=") == 14
    assert "never observed" in printed


def test_the_valve_studys_intervals_cover_the_truth():
    outcomes = [factors_coverage.valves("weibull_cox", seed) for seed in range(200)]
    for name in valve_study.COEFFICIENTS:
        # 90 %, within three standard errors.
        assert 0.836 < np.mean([outcome[name] for outcome in outcomes]) < 0.964


def test_a_non_linear_table_ranks_the_models_as_the_paper_did(client):
    result = client.result("rate-regression", {"data": valve_table(0), "coding": VALVE_CLASSES})
    ranking = [entry["family"] for entry in result["comparison"] if entry["family"] != "log_linear"]
    assert (result["family"], ranking) == ("neural", ["neural", "cox", "constant"])
    assert result["importance"][0]["factor"] == "inlet"
    conditions = {"inlet": 800, "outlet": 14, "viscosity": 1.77e-3, "diameter": 5}
    mean = client.post("/v1/predictions", json={"model": result["model"], "covariates": conditions}).json()[
        "mean"
    ]
    assert 1 / mean == pytest.approx(1e-6 * (0.1 + (786 / 900) ** 2) * 1.75 / 1.77 * 0.8, rel=0.05)


@pytest.mark.parametrize("seed", range(2))
def test_a_log_linear_table_does_not_get_the_network(seed):
    result, _ = compute(rate_regression.KIND, {"data": valve_table(seed, 150, log_linear=True), "seed": seed})
    assert result.family in ("log_linear", "cox")


def test_the_constant_rate_is_the_inverse_of_a_weibull_mean(client):
    data = valve_table(0, 50)
    mean = (
        client.result("rate-regression", {"family": "constant", "data": data})["model"]["parameters"]["rate"]
        ** -1
    )
    lives = {"time": [1 / rate for rate in data["rate"]]}
    fitted = client.result("life-fit", {"family": "weibull", "data": lives})["model"]["parameters"]
    assert mean == pytest.approx(fitted["scale"] * math.gamma(1 + 1 / fitted["shape"]), rel=1e-6)


def test_the_network_finds_a_u_shaped_influence_and_the_idle_factor():
    result, codes = compute(covariate_fit.KIND, {"family": "neural", "data": pump_lives(0)})
    assert (result.held_out.recommended, codes) == ("neural", [])
    assert [entry.factor for entry in result.importance] == ["flow", "load", "paint"]
    assert result.importance[2].share < 0.03
    assert result.model.parameters["shape"] == pytest.approx(2, rel=0.12)
    flow = result.partial_dependence[0]
    assert np.log(flow.hazard_ratios) == pytest.approx(3 * np.square(flow.values) - 1, abs=0.6)


def test_the_network_gives_way_on_log_linear_lives():
    result, codes = compute(
        covariate_fit.KIND, {"family": "neural", "data": pump_lives(0, 200, curved=False)}
    )
    assert (result.held_out.recommended, codes) == ("weibull_ph", ["simpler_model_suffices"])


def test_a_square_term_captures_the_same_curve():
    result, _ = compute(covariate_fit.KIND, {"data": pump_lives(0, 3000), "interactions": [["flow", "flow"]]})
    assert result.model.parameters["coefficients"] == pytest.approx(
        {"flow": 0, "load": 0.8, "paint": 0, "flow*flow": 3}, abs=0.2
    )


def test_crossing_hazards_are_flagged():
    rng = np.random.default_rng(0)
    data = {
        "time": [*rng.weibull(0.7, 80), *rng.weibull(3, 80)],
        "covariates": {"maker": ["a"] * 80 + ["b"] * 80},
    }
    assert "non_proportional" in compute(covariate_fit.KIND, {"data": data})[1]


def test_a_fleet_gives_back_its_power_law_and_its_factor():
    result, _ = compute(repairable_fit.KIND, {"data": pump_fleet(0, 600)})
    found = result.model.parameters
    assert [found["shape"], found["scale"], found["coefficients"]["load"]] == pytest.approx(
        [1.5, 300, 0.7], rel=0.1
    )


def test_unexplained_differences_between_assets_widen_the_errors():
    equal, unequal = (
        compute(repairable_fit.KIND, {"data": pump_fleet(0, 200, frailty)})[0] for frailty in (0, 1)
    )
    assert unequal.robust
    assert unequal.standard_errors["coefficients.load"] > 1.8 * equal.standard_errors["coefficients.load"]


def test_a_replacement_is_a_new_asset_and_a_covariate_need_be_given_once():
    times, duty = [3, 7, 10, 2, 5, 6, 8, 1, 4, 9], [1, None, None, 1, 1, 1, 1, 2, 2, 2]
    kinds = ["failure"] * 2 + ["end"] + ["failure"] * 7
    apart = {"asset": list("aaabbbbccc"), "time": times, "kind": kinds, "covariates": {"duty": duty}}
    joined = apart | {
        "asset": list("aaaaaaaccc"),
        "time": [3, 7, 10, 12, 15, 16, 18, 1, 4, 9],
        "kind": [kind.replace("end", "replacement") for kind in kinds],
    }
    first, second = (compute(repairable_fit.KIND, {"data": data})[0] for data in (apart, joined))
    assert second.log_likelihood == pytest.approx(first.log_likelihood)


def test_a_stepped_test_gives_back_the_life_in_service():
    found = compute(accelerated_test.KIND, voltage_steps(0, 6000))[0].model.parameters
    assert [found["shape"], found["scale"], found["coefficients"]["voltage"]] == pytest.approx(
        [2, 20_000, 3], rel=0.1
    )


def test_an_effect_that_rests_on_one_asset_is_not_given_a_tiny_error():
    data = pump_fleet(0, 60)
    data["covariates"]["site"] = ["south" if asset == "P0" else "north" for asset in data["asset"]]
    result, codes = compute(repairable_fit.KIND, {"data": data})
    failures = data["asset"].count("P0") - 1
    assert "few_assets" in codes
    assert result.standard_errors["coefficients.site=south"] > 0.95 / math.sqrt(failures)


def test_an_exactly_log_linear_table_is_recovered():
    result, _ = compute(rate_regression.KIND, {"data": valve_table(0, 60, log_linear=True, noise=0)})
    assert result.family in ("log_linear", "cox")
    assert result.model.parameters["coefficients"]["viscosity"] == pytest.approx(-400)
