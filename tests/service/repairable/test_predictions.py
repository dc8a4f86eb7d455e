import math

import pytest

from fiabilis_service.analyses.prediction.schemas import Prediction
from fiabilis_service.analyses.repairable.examples import ONE_ASSET, THREE_PUMPS
from fiabilis_service.api.predictions import EXAMPLES
from tests.support.service import open_client

WEIBULL = {"family": "weibull", "parameters": {"shape": 2, "scale": 100}}
KIJIMA = {"family": "kijima2", "parameters": {"shape": 2, "scale": 100, "q": 0.5}}
LIVES = {"time": [12, 25, 31, 44, 52, 60, 71, 85, 93, 120]}


def predict(client, model, **body):
    response = client.post("/v1/predictions", json={"model": model, **body})
    assert response.status_code == 200, response.text
    return response.json()


def stored(client, kind, **body):
    analysis = client.analyse(kind, body)
    return {"analysis_id": analysis["id"]}, analysis["result"]


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("body", EXAMPLES.values(), ids=EXAMPLES)
def test_an_example_is_answered_and_nothing_is_stored(empty_client, body):
    assert predict(empty_client, **body)["points"]
    assert empty_client.get("/v1/analyses").json()["items"] == []


def test_a_new_weibull_part_by_hand(client):
    answer = predict(client, WEIBULL, times=[50], reliability_levels=[0.9])
    reliability, point = math.exp(-0.25), answer["points"][0]
    expected = {"reliability": reliability, "unreliability": 1 - reliability, "hazard": 0.01}
    expected |= {"density": 0.01 * reliability, "cumulative_hazard": 0.25}
    assert {name: point[name] for name in expected} == pytest.approx(expected)
    assert answer["mean"] == pytest.approx(50 * math.sqrt(math.pi))
    assert answer["standard_deviation"] == pytest.approx(100 * math.sqrt(1 - math.pi / 4))
    assert answer["lives"][0]["time"] == pytest.approx(100 * math.sqrt(-math.log(0.9)))
    assert (answer["interval_method"], answer["intervals"], answer["warnings"]) == ("none", {}, [])


def test_mission_reliability_and_mean_residual_life(client):
    answer = predict(client, WEIBULL, age=100, times=[100])
    assert answer["points"][0]["reliability"] == pytest.approx(math.exp(1 - 4))
    assert answer["mean"] == pytest.approx(50 * math.sqrt(math.pi) * math.e * math.erfc(1))


def test_a_repaired_asset_by_hand(client):
    """Virtual ages 50 and 55 after the repairs, then 45 more."""
    answer = predict(client, KIJIMA, history={"time": [160, 100]}, age=205, times=[10])
    point = answer["points"][0]
    assert answer["virtual_age"] == 100
    assert point["failure_probability"] == pytest.approx(1 - math.exp(1 - 1.1**2))
    # Repairs help, so there are fewer failures than the hazard that an unrepaired asset would gather.
    assert point["failure_probability"] < point["expected_failures"] < 0.21
    assert "since its records stop, at 160" in answer["assumptions"]


def test_with_no_history_the_assumption_is_stated(client):
    assert "new" in predict(client, KIJIMA)["assumptions"]
    aged = predict(client, KIJIMA, age=80)
    assert (aged["virtual_age"], codes(aged)) == (80, ["no_history"])
    response = client.post("/v1/predictions", json={"model": KIJIMA}, headers={"Accept-Language": "fr"})
    assert "supposé neuf" in response.json()["assumptions"]


def test_a_stored_constant_rate_has_the_intervals_of_its_rate(client):
    model, fit = stored(client, "repairable-fit", family="hpp", data=ONE_ASSET)
    answer, rate = predict(client, model, times=[1000]), fit["intervals"]["rate"]
    assert (answer["age"], answer["confidence"], answer["interval_method"]) == (2594, 0.9, "profile")
    expected = {side: 1000 * bound for side, bound in rate.items()}
    assert answer["points"][0]["intervals"]["expected_failures"] == pytest.approx(expected)
    assert answer["intervals"]["mean"]["upper"] == pytest.approx(1 / rate["lower"])


@pytest.mark.parametrize("method", ["profile", "wald", "bootstrap"])
def test_every_prediction_of_a_stored_kijima_fit_has_an_interval(client, method):
    model, _ = stored(client, "repairable-fit", family="kijima1", data=ONE_ASSET, resamples=100)
    answer = predict(client, model, times=[200, 50], reliability_levels=[0.5], interval_method=method)
    rows = [answer, *answer["points"], *answer["lives"]]
    assert [len(row["intervals"]) for row in rows] == [3, 7, 7, 1]
    for row in rows:
        for name, bounds in row["intervals"].items():
            assert bounds["lower"] < row[name] < bounds["upper"], name


def test_an_asset_of_the_stored_data_is_as_its_history_given_inline(client):
    model, _ = stored(client, "repairable-fit", family="kijima2", data=THREE_PUMPS, interval_method="none")
    body = {"times": [3000], "preventive_interval": 1000, "asset": "P-102"}
    answer = predict(client, model, **body)
    assert answer == predict(client, model, history=THREE_PUMPS, **body)
    assert answer["virtual_age"] != predict(client, model, asset="P-101")["virtual_age"]
    failures = answer["points"][0]["expected_failures"]
    bounds = answer["points"][0]["intervals"]["expected_failures"]
    assert bounds["lower"] < failures < bounds["upper"]
    assert failures < predict(client, model, times=[3000], asset="P-102")["points"][0]["expected_failures"]


def test_a_stored_life_fit_has_intervals_unless_they_are_turned_off(client):
    model, fit = stored(client, "life-fit", family="weibull", data=LIVES)
    # The life at reliability 1 / e is the scale.
    answer = predict(client, model, reliability_levels=[1 / math.e])
    assert answer["lives"][0]["intervals"]["time"] == pytest.approx(fit["intervals"]["scale"], rel=5e-3)
    wider = predict(client, model, confidence=0.99)["intervals"]["mean"]
    assert wider["upper"] > answer["intervals"]["mean"]["upper"]
    assert predict(client, model, interval_method="none")["intervals"] == {}
    assert "extrapolation" in codes(predict(client, model, times=[1000]))


def test_a_stored_fit_with_covariates_has_intervals(client):
    data = {**LIVES, "covariates": {"load": [3, 2, 3, 1, 2, 3, 1, 2, 1, 1]}}
    model, _ = stored(client, "covariate-fit", family="weibull_ph", data=data)
    answer = predict(client, model, covariates={"load": 2}, times=[40])
    assert answer["intervals"]["mean"]["lower"] < answer["mean"] < answer["intervals"]["mean"]["upper"]


def test_a_deleted_fit_is_not_served_from_memory(client):
    model, _ = stored(client, "repairable-fit", family="nhpp", data=ONE_ASSET)
    predict(client, model)
    client.delete(f"/v1/analyses/{model['analysis_id']}")
    assert client.post("/v1/predictions", json={"model": model}).status_code == 422


def test_a_remembered_fit_ends_at_once_where_it_is_deleted_and_soon_after_elsewhere(tmp_path):
    url = f"sqlite:///{tmp_path}/shared.db"
    with open_client(url, workers=False) as here, open_client(url, workers=False) as elsewhere:
        here.runtime.settings.key_memory_seconds = elsewhere.runtime.settings.key_memory_seconds = 60
        model, _ = stored(here, "life-fit", family="weibull", data=LIVES)
        first, remembered = (predict(here, model, times=[30], reliability_levels=[0.9]) for _ in range(2))
        assert remembered == first
        here.delete(f"/v1/analyses/{model['analysis_id']}")
        assert here.post("/v1/predictions", json={"model": model}).status_code == 422
        assert elsewhere.post("/v1/predictions", json={"model": model}).status_code == 200
        elsewhere.runtime.settings.key_memory_seconds = 1e-6
        assert elsewhere.post("/v1/predictions", json={"model": model}).status_code == 422


@pytest.mark.parametrize(
    ("kind", "family", "data"), [("life-fit", "loglogistic", LIVES), ("repairable-fit", "nhpp", ONE_ASSET)]
)
def test_an_answer_has_every_field_of_its_schema_and_no_other(client, kind, family, data):
    model, _ = stored(client, kind, family=family, data=data)
    for method in ("none", "profile"):
        answer = predict(client, model, times=[0, 1e300], reliability_levels=[0.9], interval_method=method)
        assert Prediction(**answer).model_dump(mode="json") == answer
        assert answer["points"][1]["cumulative_hazard"] is None or family == "loglogistic"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"model": WEIBULL, "history": ONE_ASSET}, "history"),
        ({"model": KIJIMA, "asset": "P-101"}, "asset"),
        ({"model": KIJIMA, "history": THREE_PUMPS}, "asset"),
        ({"model": KIJIMA, "history": THREE_PUMPS, "asset": "P-999"}, "asset"),
        ({"model": KIJIMA, "times": [1e300]}, "times"),
        ({"model": KIJIMA, "times": [1], "preventive_interval": 1e-300}, "preventive_interval"),
        ({"model": WEIBULL, "age": 1e300}, "age"),
    ],
)
def test_a_refusal_names_its_field(client, body, field):
    response = client.post("/v1/predictions", json=body)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)


def test_what_is_unbounded_is_null(client):
    model = {"family": "nhpp", "parameters": {"shape": 0.5, "scale": 1e-300}}
    first, last = predict(client, model, times=[0, 1e308])["points"]
    assert (first["hazard"], first["expected_failures"], last["reliability"]) == (None, 0, 0)


@pytest.mark.parametrize("family", ["bathtub", "lognormal"])
def test_other_life_families_have_intervals_from_an_age(client, family):
    model, _ = stored(client, "life-fit", family=family, data=ONE_ASSET)
    point = predict(client, model, age=1000, times=[1000])["points"][0]
    bounds = point["intervals"]["reliability"]
    assert 0 <= bounds["lower"] < point["reliability"] < bounds["upper"] <= 1


def test_a_repairable_fit_with_covariates_bounds_its_expected_failures(client):
    load = [int(name[-1]) for name in THREE_PUMPS["asset"]]
    model, _ = stored(client, "repairable-covariate-fit", data={**THREE_PUMPS, "covariates": {"load": load}})
    answer = predict(client, model, covariates={"load": 2}, asset="P-102", times=[500])
    point = answer["points"][0]
    assert answer["virtual_age"] == 6000
    assert point["expected_failures"] == pytest.approx(point["cumulative_hazard"])
    assert point["intervals"]["expected_failures"]["upper"] > point["expected_failures"]


def test_a_law_of_repair_times_has_intervals(client):
    model, _ = stored(client, "maintainability", data=LIVES)
    answer = predict(client, model)
    assert answer["intervals"]["mean"]["lower"] < answer["mean"] < answer["intervals"]["mean"]["upper"]
