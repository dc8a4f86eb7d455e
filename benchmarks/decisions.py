"""Decisions and systems: CPU time, and how often the interval on a replacement optimum holds the truth.

Run as `python -m benchmarks.decisions`. The comparison with `reliability` needs the `bench` group.
"""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import milliseconds
from fiabilis_models.decisions.choice import policy_for
from fiabilis_models.decisions.optimum import best_interval
from fiabilis_models.decisions.spares import demand
from fiabilis_models.decisions.uncertainty import central_range
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.fitting import estimate_life
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.phases.distributions import Bathtub
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.progress import silent
from fiabilis_models.repairable.process import Kijima2
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.systems import block_diagram

LIFE = Weibull(3, 10)
SAMPLES, DRAWS = 200, 99


def optimum(policy: Any, model: Any) -> float:
    return best_interval(policy_for(policy, model), 1, 11).interval or np.inf


def diagram(names: list[str], blocks: list[dict[str, Any]]) -> dict[str, Any]:
    model = {"family": "weibull", "parameters": {"shape": 2, "scale": 1000}}
    return {"components": [{"name": name, "model": model} for name in names], "blocks": blocks}


def solve_diagram(body: dict[str, Any]) -> None:
    block_diagram.run(block_diagram.BlockDiagramRequest.model_validate(body), Context(None))


def pairs_in_series(count: int) -> dict[str, Any]:
    pairs = [{"name": f"p{n}", "type": "parallel", "inputs": [f"a{n}", f"b{n}"]} for n in range(count)]
    line = {"name": "line", "type": "series", "inputs": [pair["name"] for pair in pairs]}
    return diagram([name for pair in pairs for name in pair["inputs"]], [*pairs, line])


def square_mesh(side: int) -> dict[str, Any]:
    ends = [(n, n + 1) for n in range(side**2) if (n + 1) % side] + [
        (n, n + side) for n in range(side**2 - side)
    ]
    links = [{"from": str(a), "to": str(b), "block": f"{a}-{b}"} for a, b in ends]
    mesh = {"name": "mesh", "type": "network", "links": links, "source": "0", "sink": str(side**2 - 1)}
    return diagram([link["block"] for link in links], [mesh])


def speeds() -> None:
    cases = {
        "age, Weibull": partial(optimum, "age", LIFE),
        "age, bathtub": partial(optimum, "age", Bathtub(0.5, 3000, 100, 1e-4, 4, 500, 1500)),
        "block, Weibull": partial(optimum, "block", LIFE),
        "minimal repair": partial(optimum, "minimal_repair", LIFE),
        "imperfect repair": partial(optimum, "imperfect_repair", Kijima2(3, 10, 0.5)),
        "spares, 10,000 ages": partial(demand, LIFE, 3, 10_000, np.linspace(0, 10, 10_000)),
        "diagram, 1,000 components": partial(solve_diagram, pairs_in_series(500)),
        **{
            f"mesh, {side} by {side} junctions": partial(solve_diagram, square_mesh(side))
            for side in (5, 7, 9)
        },
    }
    for name, work in cases.items():
        try:
            print(f"{name}: {milliseconds(work):.1f} ms")
        except InvalidInput:
            print(f"{name}: refused")


def beside_peer() -> None:
    from reliability.Repairable_systems import optimal_replacement_time

    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    peer = partial(optimal_replacement_time, 1, 11, weibull_alpha=10, weibull_beta=3, **quiet)
    ratio = milliseconds(peer) / milliseconds(partial(optimum, "age", LIFE))
    print(
        f"age, Weibull: {optimum('age', LIFE):.5f}; reliability: {peer().ORT:.5f}, {ratio:.0f} times as long"
    )


def coverage(failures: int) -> None:
    rng, truth, covered = np.random.default_rng(failures), optimum("age", LIFE), 0
    for _ in range(SAMPLES):
        estimate = estimate_life("weibull", LifeSample.of(LIFE.sample(failures, rng)), FitOptions(), silent)
        interval = central_range([optimum("age", model) for model in estimate.draw(DRAWS, rng, silent)], 0.9)
        covered += interval.lower <= truth <= interval.upper
    print(f"{failures} failures: the 90 % interval holds the true optimum in {covered} of {SAMPLES} samples")


if __name__ == "__main__":
    speeds()
    beside_peer()
    for size in (8, 30):
        coverage(size)
