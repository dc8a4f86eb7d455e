"""Worked examples of the textbook chapter that start from a given law, as a caller would compute them."""

import math

import pytest


def predict(client, family, parameters, **asked):
    body = {"model": {"family": family, "parameters": parameters}, **asked}
    return client.post("/v1/predictions", json=body).json()


def reliabilities(answer):
    return [point["reliability"] for point in answer["points"]]


def test_a_mission_of_100_hours_after_1500(client):
    # 5.2.2 gives R(1500) = 0.367 and R(1600) = 0.349: this is the Weibull law through both.
    shape = math.log(math.log(0.349) / math.log(0.367)) / math.log(1600 / 1500)
    law = {"shape": shape, "scale": 1500 / (-math.log(0.367)) ** (1 / shape)}
    assert reliabilities(predict(client, "weibull", law, age=1500, times=[100])) == pytest.approx(
        [0.349 / 0.367]
    )


def test_nine_in_ten_survive_210_hours_at_an_mtbf_of_2000(client):
    [life] = predict(client, "exponential", {"rate": 1 / 2000}, reliability_levels=[0.9])["lives"]
    assert life["time"] == pytest.approx(210.721, abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "mean", "deviation"),
    [
        (0.2, 120, 1901),
        (0.5, 2, 4.47),
        (1.4, 0.9114, 0.660),
        (1.5, 0.9027, 0.613),
        (3, 0.8930, 0.325),
        # Where table 5.9 prints 0.160, 1.77, 0.8832 and 0.9803, these come from the gamma function.
        (6.9, 0.9347, 0.159),
        (0.9, 1.0522, 1.17),
        (2, 0.8862, 0.463),
        (1.05, 0.9808, 0.934),
    ],
)
def test_the_coefficients_a_and_b_of_a_weibull_law(client, shape, mean, deviation):
    answer = predict(client, "weibull", {"shape": shape, "scale": 1})
    assert answer["mean"] == pytest.approx(mean, abs=5e-5)
    assert answer["standard_deviation"] == pytest.approx(deviation, rel=2e-3)


def test_the_straightened_law_has_no_failure_before_its_location(client):
    answer = predict(client, "weibull3", {"shape": 2.1, "scale": 2, "location": 2}, times=[1.9, 3, 4])
    assert reliabilities(answer) == pytest.approx([1, math.exp(-(0.5**2.1)), math.exp(-1)])


def test_the_mean_lives_of_the_optimisation_and_repair_examples(client):
    assert predict(client, "weibull", {"shape": 3, "scale": 10})["mean"] == pytest.approx(8.93, abs=5e-3)
    # 5.4.5 takes 0.5778 for Euler's constant, which does not move its three digits.
    repairs = predict(client, "gumbel", {"location": 6.3, "scale": 1 / 0.309})
    assert repairs["mean"] == pytest.approx(8.17, abs=5e-3)
