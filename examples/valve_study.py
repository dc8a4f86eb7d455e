"""The 56 safety valves of Brissaud et al. (2007), with simulated lives, through a running service.

usage: python examples/valve_study.py http://127.0.0.1:8000 [SEED]
Set FIABILIS_API_KEY if the service wants a key.
"""

import math
import os
import random
import sys
from itertools import product
from typing import Any

import httpx

# The lives are simulated from the model that the paper fitted.
SHAPE, SCALE = 1.784, 165_905.0
COEFFICIENTS = {"pressure": 1.276, "leakage": -0.140, "size": 0.901}
LEVELS: dict[str, list[Any]] = {
    "pressure": [7, 20, 70],
    "leakage": ["strict", "lenient"],
    "size": ["A", "B", "C"],
}
# There is no large valve at 7 bar, and no small one at 70.
ABSENT = {(7, "C"), (70, "A")}
UNSEEN = {"pressure": 70, "leakage": "strict", "size": "A"}


def simulated_lives(seed: int) -> dict[str, Any]:
    """Four valves in each of 14 configurations."""
    rng = random.Random(seed)
    configurations = [dict(zip(LEVELS, levels, strict=True)) for levels in product(*LEVELS.values())]
    valves = [valve for valve in configurations if (valve["pressure"], valve["size"]) not in ABSENT] * 4
    return {
        "time": [rng.weibullvariate(true_scale(valve), SHAPE) for valve in valves],
        "covariates": {name: [valve[name] for valve in valves] for name in LEVELS},
    }


def true_scale(valve: dict[str, Any]) -> float:
    log_influence = sum(COEFFICIENTS[name] * (LEVELS[name].index(valve[name]) + 1) for name in LEVELS)
    return SCALE * math.exp(-log_influence / SHAPE)


def fit_request(seed: int) -> dict[str, Any]:
    coding = {name: {"type": "ordered", "levels": levels} for name, levels in LEVELS.items()}
    return {"family": "weibull_cox", "data": simulated_lives(seed), "coding": coding}


def post(client: httpx.Client, path: str, body: dict[str, Any]) -> Any:
    response = client.post(path, json=body)
    if response.is_error:
        sys.exit(response.text)
    return response.json()


def study(client: httpx.Client, seed: int = 0) -> None:
    analysis = post(client, "/v1/analyses/covariate-fit?wait=60", fit_request(seed))
    fit = analysis["result"]
    print(fit["summary"], *(warning["detail"] for warning in analysis["warnings"]), sep="\n")

    print("\ncoefficient    true  estimate  90 % interval")
    for name, true in COEFFICIENTS.items():
        estimate, bounds = (
            fit["model"]["parameters"]["coefficients"][name],
            fit["intervals"][f"coefficients.{name}"],
        )
        print(f"{name:12}{true:7.3f}{estimate:10.3f}  {bounds['lower']:.3f} to {bounds['upper']:.3f}")

    print("\nconfiguration                          true MTTF  estimate")
    for row in fit["configurations"]:
        true = true_scale(row["covariates"] | {"pressure": int(row["covariates"]["pressure"])})
        print(f"{row['name']:38}{true * math.gamma(1 + 1 / SHAPE):10,.0f}{row['mttf']['estimate']:10,.0f}")

    request = {"model": {"analysis_id": analysis["id"]}, "covariates": UNSEEN, "times": [5000]}
    reliability = post(client, "/v1/predictions", request)["points"][0]["reliability"]
    print(f"\nA small valve at 70 bar, never observed, lasts 5,000 hours with probability {reliability:.2f}.")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    key = os.environ.get("FIABILIS_API_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    with httpx.Client(base_url=sys.argv[1], headers=headers, timeout=90) as service:
        study(service, *map(int, sys.argv[2:3]))
