"""Fitted models in predictions, ratios, draws, decisions and plots."""

import math

import numpy as np
import pytest

from fiabilis_models.traits import first_life
from fiabilis_service.analyses.factors import examples
from fiabilis_service.analyses.factors.bands import prediction_intervals
from fiabilis_service.analyses.factors.draws import draw_models, stored_model
from fiabilis_service.store import analyses
from tests.support.factors import tied_lives, without
from tests.support.histories import asset, event

VALVE = {"pressure": 20, "fluid": "ammonia"}
LIVES, RATES = {"data": examples.VALVE_LIVES}, {"data": examples.VALVE_RATES}
OVENS = {"data": examples.OVEN_TEST, "stresses": {"temperature": {"law": "arrhenius", "use": 70}}}
FITS = {
    "cox": ("covariate-fit", LIVES | {"family": "cox"}, VALVE),
    "weibull_cox": ("covariate-fit", LIVES | {"family": "weibull_cox"}, VALVE),
    "weibull_ph": ("covariate-fit", LIVES, VALVE),
    "neural": ("covariate-fit", LIVES | {"family": "neural", "hidden_units": 3}, VALVE),
    "log_linear": ("rate-regression", RATES | {"family": "log_linear"}, VALVE),
    "cox rates": ("rate-regression", RATES | {"family": "cox"}, VALVE),
    "neural rates": ("rate-regression", RATES | {"family": "neural", "hidden_units": 3}, VALVE),
    "nhpp_ph": ("repairable-covariate-fit", {"data": examples.PUMP_EVENTS}, {"duty": "heavy"}),
    "accelerated": ("accelerated-test", OVENS, {"temperature": 130}),
}


def stored_fit(client, kind, body):
    analysis = client.analyse(kind, body)
    with client.runtime.database.read() as connection:
        return analyses.find_with_inputs(connection, analysis["id"])


def predict(client, model, covariates, **more):
    return client.post("/v1/predictions", json={"model": model, "covariates": covariates, **more})


@pytest.mark.parametrize("name", FITS)
def test_every_fit_predicts_decides_draws_and_plots(client, name):
    kind, body, conditions = FITS[name]
    stored = stored_fit(client, kind, body | {"configurations": [{"covariates": conditions}]})
    mttf = stored.result["configurations"][0]["mttf"]["estimate"]
    for model in ({"analysis_id": stored.id}, stored.result["model"]):
        assert predict(client, model, conditions).json()["mean"] == pytest.approx(mttf)

    model = {"analysis_id": stored.id, "covariates": conditions}
    decision = client.result("replacement", {"model": model, "preventive_cost": 1, "failure_cost": 10})
    assert decision["cost_rate"] > 0

    drawn = draw_models(stored, 20, np.random.default_rng(0), lambda fraction: None)
    means = [first_life(model.at(conditions)[0]).mean() for model in drawn]
    assert len(set(means)) > 10
    assert min(means) < mttf < max(means)

    plots = {"reliability", "hazard", "mean-life"}
    plots |= {"forest"} if stored.result.get("effects") else set()
    plots |= {"comparison"} if kind == "rate-regression" else set()
    plots |= {"comparison", "importance", "partial-dependence"} if "neural" in name else set()
    for plot in plots:
        assert any(client.get(f"/v1/analyses/{stored.id}/plots/{plot}.json").json()["series"][0]["x"])


def test_the_forest_plot_is_drawn(client):
    analysis = client.analyse("covariate-fit", LIVES)
    assert client.get(f"/v1/analyses/{analysis['id']}/plots/forest.svg").text.count("<svg") == 1


def test_a_predictions_interval_is_that_of_the_configuration(client):
    stored = stored_fit(client, "covariate-fit", LIVES | {"configurations": [{"covariates": VALVE}]})
    bands = prediction_intervals(stored, VALVE, 0.0, np.array([1000.0]), np.array([0.9]), 0.9)
    row = stored.result["configurations"][0]
    assert [bands.mean.lower, bands.lives.upper[0]] == pytest.approx(
        [row["mttf"]["lower"], row["b10_life"]["upper"]]
    )


def test_cox_prediction_intervals_are_close_to_survfits(client):
    stored = stored_fit(client, "covariate-fit", {"family": "cox", "data": without(tied_lives(), "asset")})
    bands = prediction_intervals(
        stored, {"load": 2, "site": "b"}, 0.0, np.array([6.0, 10, 14]), np.empty(0), 0.9
    )
    assert bands.reliability.lower == pytest.approx([0.6604, 0.2374, 0.0407], abs=0.04)
    assert bands.reliability.upper == pytest.approx([0.8802, 0.5459, 0.2494], abs=0.04)


def test_the_papers_valve_27(client):
    coefficients = {"pressure": 1.276, "leakage": -0.14, "size": 0.901}
    model = {
        "family": "weibull_cox",
        "parameters": {"shape": 1.784, "scale": 165905, "coefficients": coefficients},
    }
    mean = predict(client, model, {"pressure": 2, "leakage": 1, "size": 3}).json()["mean"]
    assert mean == pytest.approx(
        165905 * math.gamma(1 + 1 / 1.784) * math.exp(-(2.552 - 0.14 + 2.703) / 1.784)
    )


def test_a_ratio_between_two_configurations_has_the_coefficients_interval(client):
    analysis = client.analyse("covariate-fit", LIVES | {"family": "cox"})
    model = {"analysis_id": analysis["id"], "covariates": {"fluid": "ammonia"}}
    body = {"model": model, "covariates": {"pressure": 50}, "reference": {"pressure": 20}}
    ratio = client.result("hazard-ratio", body)["hazard_ratio"]
    bounds = analysis["result"]["intervals"]["coefficients.pressure"]
    assert [ratio["lower"], ratio["upper"]] == pytest.approx(
        [math.exp(30 * bounds[side]) for side in ("lower", "upper")]
    )


def test_the_coding_is_stored_and_applied(each_client):
    coding = {"pressure": {"type": "bins", "edges": [10, 70]}}
    analysis = each_client.analyse(
        "covariate-fit", LIVES | {"coding": coding, "interactions": [["pressure", "fluid"]]}
    )
    model, found = {"analysis_id": analysis["id"]}, analysis["result"]["model"]["parameters"]
    slopes = found["coefficients"]
    log_influence = 3 * slopes["pressure"] + slopes["fluid=nitrogen"] + 3 * slopes["pressure*fluid=nitrogen"]
    answer = predict(
        each_client, model, {"pressure": 70, "fluid": "nitrogen"}, times=[found["scale"] / 10]
    ).json()
    assert answer["points"][0]["cumulative_hazard"] == pytest.approx(
        0.1 ** found["shape"] * math.exp(log_influence)
    )
    assert not answer["warnings"]

    outside = predict(each_client, model, {"pressure": 200, "fluid": "nitrogen"}).json()
    assert [warning["code"] for warning in outside["warnings"]] == ["extrapolation"]
    unknown = predict(each_client, model, {"pressure": 20, "fluid": "water"})
    assert unknown.status_code == 422
    assert "fluid = water is an unknown level. Use: ammonia, nitrogen." in unknown.text
    assert "Give in covariates: fluid" in predict(each_client, model, {"pressure": 20}).text


def test_a_cox_mean_is_withheld_past_the_data(client):
    analysis = client.analyse("covariate-fit", LIVES | {"family": "cox"})
    means = [row["mttf"]["estimate"] for row in analysis["result"]["configurations"]]
    assert (means[0], means[-1] is None) == (None, False)
    assert "mean_withheld" in str(analysis["warnings"])
    assert "beyond_data" in predict(client, analysis["result"]["model"], VALVE).text


def test_covariates_far_from_zero_give_the_same_lives(client):
    covariates = examples.VALVE_LIVES["covariates"]
    shifted = covariates | {"pressure": [1e6 + pressure for pressure in covariates["pressure"]]}
    near = client.result("covariate-fit", LIVES)
    far = stored_fit(client, "covariate-fit", {"data": examples.VALVE_LIVES | {"covariates": shifted}})
    assert far.warnings[0]["code"] == "far_from_zero"
    assert far.result["configurations"][0]["mttf"] == pytest.approx(
        near["configurations"][0]["mttf"], rel=1e-5
    )
    assert stored_model(far).offset > 1000


def test_handbook_shares(client):
    result = client.result(
        "handbook-rate", {"base_rate": 1e-6, "factors": {"seat": 0.5, "flow": 1, "load": 8}}
    )
    assert (result["rate"], result["model"]["family"]) == (pytest.approx(4e-6), "exponential")
    assert [(part["name"], part["share"]) for part in result["factors"]] == [
        ("load", pytest.approx(0.75)),
        ("seat", pytest.approx(0.25)),
        ("flow", 0),
    ]


def test_covariates_come_from_the_stored_assets(empty_client):
    failures = {"A": [300, 900], "B": [450], "C": [100, 350, 500, 820], "D": [200, 330, 700]}
    pressures = {"A": 7, "B": 7, "C": 70, "D": 70}
    assets = [asset(name, covariates={"pressure": pressure}) for name, pressure in pressures.items()]
    events = [event(hour, asset=name) for name, hours in failures.items() for hour in hours]
    assert empty_client.post("/v1/assets", json={"assets": assets}).is_success
    assert empty_client.post("/v1/events", json={"events": events}).is_success

    fleet = empty_client.result("repairable-covariate-fit", {"source": {}})
    # Equal exposures, so the ratio is that of the counts.
    assert fleet["effects"][0]["hazard_ratio_across_range"]["estimate"] == pytest.approx(7 / 3)
    analysis = empty_client.analyse("covariate-fit", {"family": "cox", "source": {}})
    assert analysis["result"]["failures"] == 10
    answer = predict(empty_client, {"analysis_id": analysis["id"]}, {"pressure": 20}, times=[300]).json()
    point = answer["points"][0]
    assert point["intervals"]["reliability"]["lower"] < point["reliability"]


def test_a_covariate_far_from_zero_keeps_its_digits_in_the_summary(client):
    serial = [1_000_001, 1_000_004] * 6
    time = [90, 12, 70, 30, 55, 21, 120, 9, 25, 60, 84, 17]
    result = client.result("covariate-fit", {"data": {"time": time, "covariates": {"serial": serial}}})
    assert result["summary"].startswith("Taking serial from 1000001 to 1000004 ")
