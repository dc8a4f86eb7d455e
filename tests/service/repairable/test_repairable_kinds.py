import numpy as np
import pytest

from fiabilis_models.progress import silent
from fiabilis_service.analyses.repairable.draws import draw_models
from fiabilis_service.analyses.repairable.examples import ONE_ASSET, THREE_PUMPS
from fiabilis_service.api.envelope import load_with_inputs

FRENCH = {"headers": {"Accept-Language": "fr"}}


def codes(analysis):
    return [warning["code"] for warning in analysis["warnings"]]


def test_a_kijima_fit_says_what_repairs_remove_in_both_languages(client):
    body = {"family": "kijima1", "data": ONE_ASSET}
    result = client.result("repairable-fit", body)
    assert (result["verdict"], result["failures"], result["operating_time"]) == ("wearing_out", 20, 2594)
    assert result["trend_tests"]["laplace"]["leaning"] == "increasing"
    assert "wears out" in result["summary"]
    assert "s’use" in client.result("repairable-fit", body, **FRENCH)["summary"]


def test_no_verdict_without_an_interval_that_supports_it(client):
    thin = client.result("repairable-fit", {"family": "nhpp", "data": {"time": [50, 80, 100]}})
    assert (thin["model"]["parameters"]["shape"] > 3, thin["verdict"]) == (True, "undetermined")
    bare = client.result("repairable-fit", {"family": "nhpp", "data": ONE_ASSET, "interval_method": "none"})
    assert (bare["intervals"], bare["verdict"]) == ({}, "undetermined")


def test_auto_ranks_and_says_why(client):
    result = client.result("repairable-fit", {"data": THREE_PUMPS})
    scores = [row["gain"] - row["required_gain"] for row in result["ranking"]]
    assert (len(scores), scores) == (5, sorted(scores, reverse=True))
    assert result["ranking"][0]["model"] == result["model"]
    assert result["reason"].startswith(result["model"]["family"])


def test_regular_failures_are_not_called_stable_for_want_of_a_trend(client):
    data = {"time": (10 * np.arange(1, 61) + np.arange(60) % 3).tolist()}
    assert client.result("repairable-fit", {"family": "hpp", "data": data})["verdict"] == "undetermined"
    assert client.result("repairable-fit", {"data": data})["verdict"] == "wearing_out"


def test_a_constant_rate_on_a_worsening_asset_warns(client):
    data = {"time": (100 * np.arange(1, 31) ** (1 / 3)).tolist()}
    assert codes(client.analyse("repairable-fit", {"family": "hpp", "data": data})) == ["trend"]
    assert client.result("trend-test", {"data": data})["trend"] == "increasing"


@pytest.mark.parametrize(
    ("kind", "data", "code", "words"),
    [
        ("repairable-fit", {"time": [2303], "kind": ["end"]}, "not_estimable", "exceeds 1,000"),
        ("repairable-fit", {"time": [5, 9], "kind": ["end", "failure"]}, "invalid_request", "end at 5"),
        ("trend-test", {"time": [5, 9]}, "not_estimable", "3 failures"),
        ("mean-cumulative-function", {"time": [5], "kind": ["end"]}, "not_estimable", "No failure"),
    ],
)
def test_refusals_name_their_cause(client, kind, data, code, words):
    refusal = client.refusal(kind, {"data": data})
    assert refusal["code"] == code
    assert words in refusal["detail"]


def test_the_mean_cumulative_function_of_equally_watched_assets_is_their_average(client):
    points = client.result("mean-cumulative-function", {"data": THREE_PUMPS})["points"]
    assert (points[-1]["time"], points[-1]["mean"]) == (5950, pytest.approx(22 / 3))
    assert all(point["lower"] < point["mean"] < point["upper"] for point in points)


def test_draws_are_of_the_fits_family(client):
    fit = client.analyse("repairable-fit", {"family": "kijima2", "data": THREE_PUMPS})
    models = draw_models(load_with_inputs(client.runtime, fit["id"]), 50, np.random.default_rng(0), silent)
    assert {tuple(model.parameters()) for model in models} == {("shape", "scale", "q", "q_preventive")}
    assert len(set(models)) == 50


def figure(client, analysis, name):
    response = client.get(f"/v1/analyses/{analysis['id']}/plots/{name}.json")
    assert response.is_success, response.text
    return response.json()


def test_plots_show_the_fit(client):
    fit = client.analyse("repairable-fit", {"family": "kijima1", "data": ONE_ASSET})
    shape, scale, q = (fit["result"]["model"]["parameters"][name] for name in ("shape", "scale", "q"))
    # At the best scale the accumulated hazard equals the number of failures.
    assert [line["y"][-1] for line in figure(client, fit, "cumulative-failures")["series"]] == pytest.approx(
        [20, 20]
    )
    last_age = q * 2523 + 71
    assert figure(client, fit, "virtual-age")["series"][0]["y"][-1] == pytest.approx(last_age)
    hazard = shape / scale * (last_age / scale) ** (shape - 1)
    assert figure(client, fit, "intensity")["series"][0]["y"][-1] == pytest.approx(hazard)
    profile = figure(client, fit, "profile-q")["series"][0]["y"]
    assert (max(profile), profile[-1]) == pytest.approx((-114.3922, -115.1246), abs=1e-4)
    assert client.get(f"/v1/analyses/{fit['id']}/plots/profile-q-preventive.json").status_code == 404


def test_plots_of_a_fleet_with_an_asset_that_never_ran(client):
    data = {
        name: [*column, extra]
        for (name, column), extra in zip(THREE_PUMPS.items(), ("Z", 0, "end"), strict=True)
    }
    fit = client.analyse("repairable-fit", {"family": "kijima2", "data": data})
    for name in ("cumulative-failures", "intensity", "virtual-age", "profile-q-preventive"):
        assert figure(client, fit, name)["series"][0]["y"][-1] is not None
    curve = client.analyse("mean-cumulative-function", {"data": data})
    assert figure(client, curve, "mean-cumulative-function")["series"][0]["y"][-1] == pytest.approx(22 / 3)
