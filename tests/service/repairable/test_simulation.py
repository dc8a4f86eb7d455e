import pytest

WEIBULL = {"family": "weibull", "parameters": {"shape": 2, "scale": 1000}}
KIJIMA = {"shape": 2.5, "scale": 500, "q": 0.6, "q_preventive": 0.2}


@pytest.mark.parametrize(
    ("kind", "model", "plan"),
    [
        ("life-fit", WEIBULL, {"units": 2000}),
        ("life-fit", WEIBULL, {"units": 2000, "failures": 800}),
        ("life-fit", WEIBULL, {"units": 2000, "duration": 1500, "staggered": True}),
        ("repairable-fit", {"family": "hpp", "parameters": {"rate": 0.1}}, {"failures": 500}),
        ("repairable-fit", {**WEIBULL, "family": "nhpp"}, {"units": 50, "duration": 4000}),
        ("repairable-fit", {**WEIBULL, "family": "renewal"}, {"units": 50, "failures": 10}),
        *(
            (
                "repairable-fit",
                {"family": family, "parameters": KIJIMA},
                {"units": 30, "duration": 2500, "preventive_interval": 600},
            )
            for family in ("kijima1", "kijima2")
        ),
    ],
)
def test_a_fit_recovers_the_simulated_parameters(client, kind, model, plan):
    data = client.result("simulation", {"model": model, **plan})["data"]
    fit = client.result(kind, {"family": model["family"], "data": data, "interval_method": "none"})
    for name, value in model["parameters"].items():
        error = fit["standard_errors"][name]
        assert error < 0.5 * value
        assert fit["model"]["parameters"][name] == pytest.approx(value, abs=3 * error)


def test_a_test_stops_at_its_last_failure(client):
    result = client.result("simulation", {"model": WEIBULL, "units": 10, "failures": 4})
    time = result["data"]["time"]
    assert (result["failures"], time.count(max(time))) == (4, 7)


def test_the_seed_sets_the_draw(client):
    body = {"model": {**WEIBULL, "family": "nhpp"}, "units": 2, "duration": 3000}
    first, second = (client.result("simulation", {**body, "seed": seed}) for seed in (1, 2))
    assert first["data"] != second["data"]
    assert first["expected_failures"] == second["expected_failures"] == pytest.approx(2 * 3**2)


def test_negative_lives_are_left_out_with_a_warning(client):
    model = {"family": "normal", "parameters": {"mu": 1, "sigma": 1}}
    analysis = client.analyse("simulation", {"model": model, "units": 200})
    assert min(analysis["result"]["data"]["time"]) > 0
    assert "15.9" in analysis["warnings"][0]["detail"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"model": {**WEIBULL, "family": "nhpp"}}, "give a duration"),
        ({"model": {**WEIBULL, "family": "nhpp"}, "duration": 1e300}, "exceeds 200,000"),
        ({"model": WEIBULL, "units": 10**9}, "units"),
        ({"model": WEIBULL, "preventive_interval": 5}, "repairable"),
        ({"model": WEIBULL, "staggered": True}, "needs a duration"),
    ],
)
def test_refusals_name_their_cause(client, body, words):
    assert words in client.refusal("simulation", body)["detail"]
