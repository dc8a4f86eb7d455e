"""The expected figures are those of R's survival on the same rows, with counts written out as repeats."""

import math

import numpy as np
import pytest

from tests.support.factors import tied_lives, without
from tests.support.public_data import public_columns

TERMS = ("load", "site=b", "site=c")
COXPH = {
    "efron": {
        "coefficients": [0.34828026133, 0.82328049201, 0.02239620087],
        "errors": [0.1170830398, 0.3470575881, 0.3239112850],
        "robust": [0.1009341314, 0.3719850733, 0.3296029249],
        "log_likelihoods": [-214.4394365, -204.2464058],
        "zph": [0.2872816192, 2.8766009738, 0.7231439993, 3.7787468052],
        "reliability": [0.7944169903, 0.3933990009, 0.12146688140],
    },
    "breslow": {
        "coefficients": [0.31947786537, 0.78616297850, 0.02904855711],
        "errors": [0.1151339204, 0.3462259239, 0.3227676439],
        "robust": [0.0983105303, 0.3507304088, 0.3072828396],
        "log_likelihoods": [-218.1343806, -209.0705904],
        "zph": [0.1219674350, 2.7998350995, 0.5904563547, 3.3795327209],
        "reliability": [0.7999521040, 0.4189926019, 0.1509999008],
    },
}


def inspected_lives():
    """The failures of every other asset are only known to within four hours."""
    data = without(tied_lives(), "entry", "asset")
    time = np.array(data["time"])
    inspected = np.array(data["failed"]) & (np.arange(1, 61) % 2 == 0)
    lower = np.where(inspected, 4 * ((time - 1) // 4), time)
    return data | {"time": lower.tolist(), "time_upper": np.where(inspected, lower + 4, None).tolist()}


def values(result, *others):
    parameters = result["model"]["parameters"]
    return [parameters[name] for name in others] + [parameters["coefficients"][term] for term in TERMS]


def errors(result, *others):
    return [
        result["standard_errors"][name] for name in (*others, *(f"coefficients.{term}" for term in TERMS))
    ]


@pytest.mark.parametrize("ties", COXPH)
def test_cox_with_ties_counts_and_late_entry(client, ties):
    expected = COXPH[ties]
    analysis = client.analyse(
        "covariate-fit", {"family": "cox", "ties": ties, "data": without(tied_lives(), "asset")}
    )
    result, (null, best) = analysis["result"], expected["log_likelihoods"]
    assert values(result) == pytest.approx(expected["coefficients"], rel=1e-7)
    assert errors(result) == pytest.approx(expected["errors"], rel=1e-5)
    assert result["log_likelihood"] == pytest.approx(best, rel=1e-9)
    assert result["likelihood_ratio_test"]["statistic"] == pytest.approx(2 * (best - null), rel=1e-7)
    test = result["proportional_hazards_test"]
    statistics = [test["terms"][term]["statistic"] for term in TERMS] + [test["overall"]["statistic"]]
    assert statistics == pytest.approx(expected["zph"], rel=1e-5)
    assert result["concordance"] == pytest.approx(0.6879448399, rel=1e-9)

    request = {"model": result["model"], "covariates": {"load": 2, "site": "b"}, "times": [6, 10, 14]}
    points = client.post("/v1/predictions", json=request).json()["points"]
    assert [point["reliability"] for point in points] == pytest.approx(expected["reliability"], rel=1e-7)


@pytest.mark.parametrize("ties", COXPH)
def test_cox_errors_are_robust_when_assets_have_several_lives(client, ties):
    result = client.result("covariate-fit", {"family": "cox", "ties": ties, "data": tied_lives()})
    assert result["robust"]
    assert errors(result) == pytest.approx(COXPH[ties]["robust"], rel=1e-5)


@pytest.mark.parametrize(
    ("data", "estimates", "standard_errors", "log_likelihoods"),
    [
        (
            without(tied_lives(), "entry", "asset"),
            [2.95114147078, 19.09408813121, 0.39058291335, 0.78659570814, -0.05455229735],
            [0.2888080713, 1.7783838223, 0.1155494158, 0.3397267677, 0.3181961895],
            [-205.2173631, -193.3368176],
        ),
        (
            without(tied_lives(), "entry"),
            [2.95114147078, 19.09408813121, 0.39058291335, 0.78659570814, -0.05455229735],
            [0.2161911929, 1.9884539034, 0.1148195383, 0.4324983352, 0.3085484525],
            [-205.2173631, -193.3368176],
        ),
        (
            inspected_lives(),
            [2.99154749218, 19.21621467863, 0.40105885917, 0.89829549222, -0.04915333981],
            [0.3024966840, 1.7728814087, 0.1166050503, 0.3486957205, 0.3184062927],
            [-176.9256675, -163.7331650],
        ),
    ],
    ids=["censored", "robust", "inspected"],
)
def test_weibull_ph_is_survreg(client, data, estimates, standard_errors, log_likelihoods):
    result, (null, best) = client.result("covariate-fit", {"data": data}), log_likelihoods
    assert values(result, "shape", "scale") == pytest.approx(estimates, rel=1e-6)
    assert errors(result, "shape", "scale") == pytest.approx(standard_errors, rel=1e-5)
    assert result["log_likelihood"] == pytest.approx(best, rel=1e-9)
    assert result["likelihood_ratio_test"]["statistic"] == pytest.approx(2 * (best - null), rel=1e-7)


def test_a_b10_life_has_survregs_error_widened_for_the_sample_size(client):
    conditions = [{"covariates": {"load": 2, "site": "b"}}]
    body = {"data": without(tied_lives(), "entry", "asset"), "configurations": conditions}
    b10_life = client.result("covariate-fit", body)["configurations"][0]["b10_life"]
    # 63 failures less 4 location parameters; Student's 95 % point for 59 degrees of freedom.
    margin = 1.671093 * math.sqrt(63 / 59) * 0.1190521288
    expected = [math.exp(1.6555984094 + side * margin) for side in (-1, 0, 1)]
    assert [b10_life[key] for key in ("lower", "estimate", "upper")] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("distribution", "scale", "exponent", "errors_of_logs", "log_likelihoods"),
    [
        ("weibull", 27.8186202744, 0.4161800243, [0.1782194596, 0.1014393468], [-176.9256675, -169.3679404]),
        (
            "lognormal",
            22.5859315942,
            0.4038009273,
            [0.1984614116, 0.1120150022],
            [-176.3208964, -170.4885481],
        ),
        (
            "exponential",
            27.0970800082,
            0.36022839,
            [0.4854166352, 0.2756571872],
            [-204.0977888, -203.2217396],
        ),
    ],
)
def test_an_inverse_power_test_is_survreg(
    client, distribution, scale, exponent, errors_of_logs, log_likelihoods
):
    data = inspected_lives()
    data["covariates"] = {"load": [load + 1 for load in data["covariates"]["load"]]}
    body = {
        "data": data,
        "distribution": distribution,
        "stresses": {"load": {"law": "inverse_power", "use": 0.5}},
    }
    result, (null, best) = client.result("accelerated-test", body), log_likelihoods
    parameters, found = result["model"]["parameters"], result["standard_errors"]
    assert [parameters["scale"], parameters["coefficients"]["load"]] == pytest.approx(
        [scale, exponent], rel=1e-6
    )
    assert [found["scale"] / scale, found["coefficients.load"]] == pytest.approx(errors_of_logs, rel=1e-4)
    assert result["log_likelihood"] == pytest.approx(best, rel=1e-8)
    assert result["likelihood_ratio_test"]["statistic"] == pytest.approx(2 * (best - null), rel=1e-6)


def test_arrhenius_on_nelsons_motorettes(client):
    body = {"data": public_columns("life/imotor.csv"), "stresses": {"temp": {"law": "arrhenius", "use": 130}}}
    result = client.result("accelerated-test", body)
    parameters = result["model"]["parameters"]
    found = [parameters["scale"], parameters["coefficients"]["temp"], parameters["shape"]]
    assert found == pytest.approx([47417.71891, 0.8379390616, 3.072722511], rel=1e-6)
    by_hand = math.exp(0.8379390616 / 8.617333262e-5 * (1 / 403.15 - 1 / 423.15))
    assert result["configurations"][0]["acceleration_factor"]["estimate"] == pytest.approx(by_hand, rel=1e-6)
    mean = client.post("/v1/predictions", json={"model": result["model"]}).json()["mean"]
    assert mean == pytest.approx(47417.71891 * math.gamma(1 + 1 / 3.072722511), rel=1e-6)


def test_log_linear_with_an_interaction_is_lm(client):
    lives = tied_lives()
    data = {"rate": lives["time"], "covariates": lives["covariates"]}
    body = {"family": "log_linear", "data": data, "interactions": [["load", "site"]]}
    result = client.result("rate-regression", body)
    assert values(result, "intercept") == pytest.approx(
        [2.9089668991, -0.2430493039, -0.6787379672, -0.1489342753]
    )
    assert errors(result, "intercept") == pytest.approx(
        [0.16758999195, 0.08477842729, 0.24743960287, 0.25148955246]
    )
    assert result["intervals"]["coefficients.load*site=b"] == pytest.approx(
        {"lower": 0.02458925016, "upper": 0.3866705877}
    )
    assert result["effects"][0]["p_value"] == pytest.approx(5.899201827e-03)
