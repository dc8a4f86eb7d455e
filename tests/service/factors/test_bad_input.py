import numpy as np
import pytest

from fiabilis_models.errors import Refusal
from fiabilis_service.analyses.factors import (
    accelerated_test,
    covariate_fit,
    examples,
    rate_regression,
    repairable_fit,
)
from fiabilis_service.analyses.model_reference import build_model
from fiabilis_service.schema import dump
from tests.support.factors import compute

TIMES = [5, 1, 7, 3, 8, 2, 6, 4]
LOAD = [1, 2, 4, 3, 1, 5, 2, 2]


def lives(**covariates):
    return {"data": {"time": TIMES, "covariates": covariates}}


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        (lives(), "invalid_request", "no covariate"),
        (lives(load=LOAD, site=[3] * 8), "not_estimable", "site is constant"),
        (lives(load=LOAD, psi=[14.5 * x + 1 for x in LOAD]), "not_estimable", "psi is collinear with load"),
        (lives(load=[*LOAD[:7], None]), "invalid_request", "load are missing in 1 row(s), such as row 8"),
        (lives(load=[*LOAD[:7], "2,5"]), "invalid_request", "load = 2,5 is text"),
        (lives(load=[*LOAD[:7], 1e300]), "invalid_request", "too large"),
        (lives(load=LOAD) | {"factors": ["lode"]}, "invalid_request", "lode is not among"),
        (lives(load=LOAD) | {"interactions": [["load", "x"]]}, "invalid_request", "load*x is not an"),
        (
            lives(load=LOAD) | {"coding": {"load": {"type": "bins", "edges": [3, 2]}}},
            "invalid_request",
            "rising",
        ),
        (
            lives(load=LOAD) | {"coding": {"load": {"type": "bins", "edges": [9]}}},
            "not_estimable",
            "constant",
        ),
        (
            lives(size=list("ABABABAC")) | {"coding": {"size": {"type": "ordered"}}},
            "invalid_request",
            "levels",
        ),
        (lives(load=LOAD) | {"family": "neural"}, "not_estimable", "at least 10 rows"),
        ({"data": {"time": [0, 1, 2], "covariates": {"a": [1, 2, 1]}}}, "invalid_request", "age 0"),
        ({"data": {"time": [1, 2], "covariates": {"a": [1, 2]}}}, "not_estimable", "shape"),
        (
            {"data": {"time": [1, 2], "failed": [0, 0], "covariates": {"a": [1, 2]}}},
            "not_estimable",
            "No unit",
        ),
        (
            {"data": {"time": list(range(1, 301)), "covariates": {"serial": [f"S{n}" for n in range(300)]}}},
            "invalid_request",
            "Merge levels of serial",
        ),
    ],
)
def test_a_refusal_names_its_cause(client, body, code, words):
    refusal = client.refusal("covariate-fit", body)
    assert refusal["code"] == code
    assert words in refusal["detail"]


def test_dropping_incomplete_rows_is_fitting_without_them():
    dropped, codes = compute(covariate_fit.KIND, lives(load=[*LOAD[:7], None]) | {"missing": "drop"})
    complete, _ = compute(covariate_fit.KIND, {"data": {"time": TIMES[:7], "covariates": {"load": LOAD[:7]}}})
    assert "rows_dropped" in codes
    assert dropped.model == complete.model


@pytest.mark.parametrize("family", ["cox", "weibull_cox", "weibull_ph"])
def test_a_group_without_failures_is_named_and_the_other_factor_keeps_its_interval(client, family):
    body = lives(load=LOAD, site=list("aabaaaba")) | {"family": family}
    body["data"]["failed"] = [site == "a" for site in body["data"]["covariates"]["site"]]
    analysis = client.analyse("covariate-fit", body)
    assert analysis["warnings"][0]["code"] == "separation"
    assert "of site=b diverges" in analysis["warnings"][0]["detail"]
    load, site = analysis["result"]["effects"]
    assert load["hazard_ratio"]["lower"] > 0
    assert site["hazard_ratio"] == {"estimate": None, "lower": None, "upper": None}


def test_an_accelerated_test_needs_failures_at_two_levels(client):
    data = examples.OVEN_TEST | {"failed": [False] * 8 + [True] * 4}
    body = {"data": data, "stresses": {"temperature": {"law": "arrhenius", "use": 70}}}
    assert "failures at two or more levels" in client.refusal("accelerated-test", body)["detail"]


def test_a_covariate_must_not_change_on_an_asset(client):
    data = examples.PUMP_EVENTS | {"covariates": {"duty": ["heavy"] + ["light"] * 6 + ["heavy"] * 13}}
    assert (
        "several values on asset P1" in client.refusal("repairable-covariate-fit", {"data": data})["detail"]
    )


@pytest.mark.parametrize(
    ("family", "change"),
    [
        ("cox", {"baseline_times": [2, 1], "baseline_cumulative_hazards": [1, 2]}),
        ("cox", {"baseline_times": [1]}),
        ("cox", {"tail_shape": 0}),
        ("weibull_ph", {"coefficients": {"pressure": 1}}),
        ("weibull_ph", {"factors": [{"name": "pressure", "typo": 1}, {"name": "fluid=nitrogen"}]}),
        ("weibull_ph", {"offset": 1e300}),
        ("neural", {"hidden_biases": [0.0]}),
        ("neural", {"input_spreads": [0, 1]}),
    ],
)
def test_a_tampered_model_is_refused(client, family, change):
    body = {"family": family, "hidden_units": 2, "folds": 2, "data": examples.VALVE_LIVES}
    model = client.result("covariate-fit", body)["model"]
    model["parameters"] |= change
    request = {"model": model, "covariates": {"pressure": 20, "fluid": "ammonia"}}
    assert client.post("/v1/predictions", json=request).status_code == 422


def awkward_request(seed):
    """A few rows with ties, huge counts, late entry, inspections and extreme magnitudes."""
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([3, 5, 9, 16]))
    spread = (
        rng.integers(1, 5, rows)
        if rng.random() < 0.4
        else np.exp(rng.normal(0, rng.choice([1e-6, 1, 8]), rows))
    )
    time = spread * rng.choice([1.0, 1.0, 1e-250, 1e250])
    load = rng.choice([1, 1, 1e-30, 1e30]) * (
        rng.random(rows) if rng.random() < 0.8 else spread
    ) + rng.choice([0, 0, 1e6])
    covariates = {"load": load.tolist()} | (
        {"site": rng.choice(list("abc"), rows).tolist()} if seed % 3 else {}
    )
    failed = rng.random(rows) < rng.choice([0.3, 1.0])
    optional = {
        "count": rng.choice([1, 3, 10**9], rows),
        "entry": time * rng.choice([0, 0.9, 1], rows),
        "time_upper": np.where(failed & (rng.random(rows) < 0.6), time * 2, None),
        "asset": rng.integers(0, 14, rows).astype(str),
    }
    data = {"time": time.tolist(), "failed": failed.tolist(), "covariates": covariates}
    data |= {name: column.tolist() for name, column in optional.items() if rng.random() < 0.25}
    small = {"hidden_units": 2, "folds": 2}
    law = {"law": str(rng.choice(["arrhenius", "inverse_power", "exponential"])), "use": 1}
    events = {"asset": [str(row // 2) for row in range(rows)], "time": data["time"]}
    events["covariates"] = {
        name: [column[row // 2] for row in range(rows)] for name, column in covariates.items()
    }
    rates = {"rate": (spread * rng.choice([1e-80, 1e-6, 1e80])).tolist(), "covariates": covariates}
    return [
        *(
            (covariate_fit.KIND, {"family": f, "data": data, **small})
            for f in ("cox", "weibull_cox", "weibull_ph", "neural")
        ),
        *(
            (accelerated_test.KIND, {"data": data, "stresses": {"load": law}, "distribution": d})
            for d in ("weibull", "lognormal")
        ),
        (repairable_fit.KIND, {"data": events}),
        (rate_regression.KIND, {"data": rates, **small}),
    ][seed % 8]


@pytest.mark.parametrize("first", [0, 80])
def test_awkward_data_gives_a_usable_model_or_a_refusal(first):
    answered = 0
    for seed in range(first, first + 80):
        try:
            result, _ = compute(*awkward_request(seed))
        except Refusal:
            continue
        dump(result, {})
        assert build_model(result.model).family == result.model.family
        answered += 1
    assert answered > 20
