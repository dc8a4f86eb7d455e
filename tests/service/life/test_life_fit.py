import numpy as np
import pytest

from fiabilis_models.life.families import FAMILIES
from fiabilis_models.progress import silent
from fiabilis_service.analyses.life.bands import _affordable, prediction_intervals
from fiabilis_service.analyses.life.draws import draw_models
from fiabilis_service.analyses.life.fit import KIND
from fiabilis_service.analyses.life.stored import StoredFit, refitter
from fiabilis_service.store import analyses

SEVEN = {"time": [100, 150, 200, 280, 350, 420, 500]}
PHASED = KIND.examples["Bathtub"]["data"]
THIN = {"time": [300, 700, 1100, 1500], "failed": [True, True, True, False], "count": [1, 1, 1, 50]}
B10 = np.array([0.9])


def stored(client, body):
    analysis = client.analyse("life-fit", body)
    assert analysis["status"] == "succeeded", analysis["error"]
    with client.runtime.database.read() as connection:
        return analyses.find_with_inputs(connection, analysis["id"])


def test_a_weibull_fit_answers_within_the_request_with_its_figures_and_words(client):
    response = client.post("/v1/analyses/life-fit", json={"family": "weibull", "data": SEVEN})
    assert response.status_code == 201
    result = response.json()["result"]
    # R's survreg.
    assert result["model"]["parameters"] == pytest.approx({"shape": 2.286948, "scale": 323.7651})
    assert result["aic"] == pytest.approx(4 - 2 * result["log_likelihood"])
    assert result["b10"]["lower"] < result["b10"]["value"] < result["b10"]["upper"]
    assert result["b10"]["value"] == pytest.approx(323.7651 * 0.1053605 ** (1 / 2.286948))
    assert (result["failures"], result["suspensions"], result["regime"]) == (7, 0, "wear_out")
    assert result["summary"].startswith("Wear-out")
    assert [warning["code"] for warning in response.json()["warnings"]] == ["few_failures"]


def test_the_words_come_in_french_and_the_codes_do_not(client):
    body = {"family": "auto", "data": THIN}
    result = client.result("life-fit", body, headers={"Accept-Language": "fr"})
    assert result["summary"].startswith("Les données ne montrent pas")
    assert result["reason"].startswith("La loi retenue est exponential.")
    assert result["regime"] == "undetermined"
    assert [row["verdict"] for row in result["ranking"]].count("chosen") == 1
    assert {row["family"] for row in result["ranking"]} == set(FAMILIES)


@pytest.mark.parametrize(
    ("time", "shape", "scale"),
    [
        # The course notes print 1.62 and 488, which their own times do not give.
        (SEVEN["time"], pytest.approx(1.846, abs=5e-4), pytest.approx(329.75, abs=5e-3)),
        # The textbook chapter, 5.3.6, read off Weibull paper.
        (
            [4e5, 1.3e5, 9.8e5, 2.7e5, 6.6e5, 5.2e5],
            pytest.approx(1.5, abs=0.05),
            pytest.approx(5.7e5, abs=5e3),
        ),
    ],
)
def test_weibull_paper_gives_the_sources_lines(client, time, shape, scale):
    result = client.result(
        "life-fit", {"family": "weibull", "method": "rank_regression_y", "data": {"time": time}}
    )
    assert result["model"]["parameters"] == {"shape": shape, "scale": scale}
    assert result["regression"]["plotting_position"] == "benard"
    assert result["interval_method"] == "bootstrap"


def test_without_intervals_no_regime_is_claimed(client):
    result = client.result("life-fit", {"family": "weibull", "interval_method": "none", "data": SEVEN})
    assert (result["intervals"], result["regime"], result["mean"]["lower"]) == ({}, None, None)


def test_no_failure_and_a_known_shape_give_bounds_that_are_open_above(client):
    result = client.result(
        "life-fit", {"family": "weibull", "shape": 1, "data": {"time": [2302.585], "failed": [False]}}
    )
    assert result["mean"] == {"value": pytest.approx(1000), "lower": pytest.approx(1000), "upper": None}
    assert "at least 1,000" in result["summary"]


def test_the_search_domain_is_the_requests(client):
    body = {"family": "bertholon", "interval_method": "none", "data": PHASED}
    result = client.result("life-fit", body | {"domain": {"min_shape": 3, "max_shape": 3, "max_onset": 9000}})
    assert result["model"]["parameters"]["shape"] == 3
    assert result["model"]["parameters"]["onset"] <= 9000


def test_labelled_modes_are_fitted_each_as_if_the_others_were_suspensions(client):
    modes = ["leak", "wear", "leak", "wear", "leak", "wear", "wear"]
    both = client.result("life-fit", {"family": "competing_modes", "data": SEVEN | {"mode": modes}})
    alone = client.result(
        "life-fit", {"family": "weibull", "data": SEVEN | {"failed": [mode == "leak" for mode in modes]}}
    )
    assert both["model"]["parameters"]["shapes"]["leak"] == pytest.approx(
        alone["model"]["parameters"]["shape"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"family": "lognormal", "shape": 2}, "shape"),
        ({"family": "weibull", "shape": 2, "bias_corrected": True}, "bias_corrected"),
        ({"family": "weibull", "shape": 2, "method": "rank_regression_x"}, "shape"),
        ({"family": "weibull", "domain": {}}, "domain"),
        ({"family": "weibull", "candidates": ["gamma"]}, "candidates"),
        ({"family": "auto", "method": "rank_regression_x"}, "auto"),
        ({"family": "bathtub", "domain": {"max_shape": 0.5}}, "max_shape"),
        ({"family": "gamma", "method": "rank_regression_x"}, "gamma"),
    ],
)
def test_settings_that_do_not_go_together_are_refused_by_name(client, settings, named):
    refusal = client.refusal("life-fit", settings | {"data": SEVEN})
    assert refusal["code"] == "invalid_request"
    assert named in refusal["detail"]


@pytest.mark.parametrize(
    "time", [[1e-320, 3e-320, 7e-320], [1e-300, 1, 1e300], [1e308, 1.5e308, 1.7e308], [0, 0, 1]]
)
def test_times_near_the_limits_of_floats_give_an_answer_or_a_reason(client, time):
    for family in (
        "auto",
        "exponential",
        "weibull",
        "weibull3",
        "normal",
        "lognormal",
        "gamma",
        "inverse_gaussian",
    ):
        response = client.post(
            "/v1/analyses/life-fit?wait=60", json={"family": family, "data": {"time": time}}
        )
        answer = response.json()
        refusal = answer if response.status_code == 422 else answer["error"]
        assert refusal["code"] == "not_estimable" if refusal else answer["warnings"], family


@pytest.mark.parametrize(
    "body",
    [
        {"family": "weibull", "data": SEVEN},
        {"family": "weibull", "shape": 2, "data": THIN},
        {"family": "weibull", "bias_corrected": True, "interval_method": "wald", "data": SEVEN},
        {"family": "gamma", "data": SEVEN},
        {"family": "lognormal", "method": "rank_regression_x", "data": SEVEN},
        {"family": "auto", "data": THIN},
        {"family": "bertholon", "data": PHASED},
        {"family": "weibull_mixture", "data": PHASED},
    ],
    ids=lambda body: body["family"],
)
def test_a_stored_fit_gives_the_same_model_and_intervals_again_and_draws_around_them(client, body):
    fit = stored(client, body)
    b10 = fit.result["b10"]
    assert refitter(fit)(StoredFit.of(fit).sample).parameters() == fit.result["model"]["parameters"]
    lives = prediction_intervals(fit, 0.0, np.empty(0), B10, 0.9).lives[0]
    assert (lives.lower, lives.upper) == pytest.approx((b10["lower"], b10["upper"]))
    drawn = [model.quantile(1 - B10)[0] for model in draw_models(fit, 100, np.random.default_rng(0), silent)]
    assert len(drawn) == 100
    assert lives.lower < np.median(drawn) < lives.upper


def test_a_prediction_says_when_it_used_a_cheaper_method(client):
    fit = stored(client, {"family": "bertholon", "interval_method": "none", "data": PHASED})
    assert prediction_intervals(fit, 0.0, np.empty(0), B10, 0.9) is None
    bands = prediction_intervals(fit, 0.0, np.empty(0), B10, 0.9, "bootstrap")
    assert (bands.method, [caveat.code for caveat in bands.caveats]) == (
        "profile",
        ["interval_method_changed"],
    )


def test_the_work_of_a_prediction_is_bounded():
    methods = [_affordable("bootstrap", "gamma", rows) for rows in (5_000, 100_000, 1_000_000)]
    assert methods == ["profile", "wald", "none"]


def test_a_mission_from_an_age_has_intervals_over_http(client):
    fit = stored(client, {"family": "weibull", "data": SEVEN})
    answer = client.post(
        "/v1/predictions", json={"model": {"analysis_id": fit.id}, "age": 200, "times": [50]}
    ).json()
    point = answer["points"][0]
    interval = point["intervals"]["reliability"]
    assert interval["lower"] < point["reliability"] < interval["upper"] < 1
    assert answer["intervals"]["mean"]["lower"] < answer["mean"] < answer["intervals"]["mean"]["upper"]
    assert answer["interval_method"] == "profile"
