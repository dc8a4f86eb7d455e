"""Each example, then the same with wild models and numbers: a result with its plots, or a clear refusal."""

import random

import pytest

from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.registry import KINDS

EXAMPLES = [
    pytest.param(kind.name, body, id=f"{kind.name}: {title}")
    for kind in KINDS
    if kind.run.__module__.split(".")[2] in ("decisions", "systems")
    for title, body in kind.examples.items()
]
WILD_NUMBERS = [0, 1e-30, 1e-12, 1e-3, 0.999999, 1, 1e6, 1e30]
WILD_MODELS = [
    *(weibull(shape, scale) for shape in (0.02, 1, 3, 1e4) for scale in (1e-300, 1e-25, 1000, 1e25, 1e300)),
    *(
        {"family": family, "parameters": parameters}
        for family, parameters in [
            ("normal", {"mu": 100, "sigma": 3000}),
            ("normal", {"mu": 1000, "sigma": 1e-12}),
            ("gumbel", {"location": -500, "scale": 400}),
            ("lognormal", {"mu": 7, "sigma": 30}),
            ("loglogistic", {"shape": 0.8, "scale": 1000}),
            ("weibull3", {"shape": 0.3, "scale": 1, "location": 5000}),
            ("defective_weibull", {"shape": 3, "scale": 1000, "fraction": 1e-6}),
            ("defective_weibull", {"shape": 0.5, "scale": 1000, "fraction": 0.6}),
            ("bertholon", {"rate": 1e-3, "shape": None, "scale": None, "onset": None}),
            ("nhpp", {"shape": 0.4, "scale": 1000}),
            ("kijima1", {"shape": 40, "scale": 1000, "q": 1e-4}),
            ("kijima2", {"shape": 0.1, "scale": 1000, "q": 0.5, "q_preventive": 0.5}),
            ("kijima2", {"shape": 3, "scale": 1000, "q": 1, "q_preventive": 1}),
        ]
    ),
]


def disturbed(value, rng, name=None):
    if name == "model":
        return rng.choice(WILD_MODELS) if rng.random() < 0.6 else value
    if isinstance(value, dict):
        return {key: disturbed(item, rng, key) for key, item in value.items()}
    if isinstance(value, list):
        return [disturbed(item, rng) for item in value]
    return rng.choice(WILD_NUMBERS) if isinstance(value, int | float) and rng.random() < 0.2 else value


def plots(client, analysis, extension):
    path = f"/v1/analyses/{analysis['id']}/plots"
    return [client.get(f"{path}/{plot['name']}.{extension}") for plot in client.get(path).json()["items"]]


@pytest.mark.parametrize(("kind", "body"), EXAMPLES)
def test_an_example_has_a_plot_and_a_summary_in_french(client, kind, body):
    analysis = client.analyse(kind, body)
    french = client.get(f"/v1/analyses/{analysis['id']}", headers={"Accept-Language": "fr"}).json()
    assert french["result"]["summary"] != analysis["result"]["summary"]
    figures = [response.json() for response in plots(client, analysis, "json")]
    assert figures
    assert all(any(series["y"]) or any(series["x"]) for figure in figures for series in figure["series"])


@pytest.mark.parametrize(("kind", "body"), EXAMPLES)
@pytest.mark.parametrize("seed", range(4))
def test_wild_values_never_crash(client, kind, body, seed):
    rng = random.Random(f"{kind}{seed}")
    body = disturbed(body, rng)
    if kind == "replacement":
        body["policy"] = rng.choice([None, None, "block", "minimal_repair"])
    if kind == "availability-simulation":
        body |= {"runs": 30, "horizon": 100}
    print(body)
    response = client.post(f"/v1/analyses/{kind}?wait=60", json=body)
    assert response.status_code in (201, 202, 422), response.text
    if response.status_code == 422:
        return
    analysis = client.ended(response.json())
    if analysis["error"]:
        assert analysis["error"]["code"] in ("invalid_request", "not_estimable")
    else:
        assert "?" not in analysis["result"]["summary"]
        assert {response.status_code for response in plots(client, analysis, "json")} == {200}
