"""Every minimum of a cost curve of one time, and the range that is nearly as good as the best."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.decisions.integrals import Curve
from fiabilis_models.fits import Interval

NEAR_BEST = 0.05
_MOST_MINIMA = 4
# A dip shallower than this share of the cost is numerical noise, or of no interest.
_LEAST_DEPTH = 1e-3
# Each round narrows a bracket 16 or 32 times, in one call of the curve.
_STEPS = np.linspace(0, 1, 33)
_ROUNDS = 5


@dataclass(frozen=True, slots=True)
class Minimum:
    time: float
    cost: float


def find_minima(curve: Curve, times: Floats, costs: Floats, refine: bool = True) -> list[Minimum]:
    """The lowest point of the curve, then its other clear dips, cheapest first. Ends count as dips."""
    padded = np.concatenate([[math.inf], costs, [math.inf]])
    dips = np.flatnonzero((costs < padded[:-2]) & (costs <= padded[2:]))
    kept: list[int] = []
    for dip in dips[np.argsort(costs[dips], kind="stable")][: 10 * _MOST_MINIMA]:
        ridges = (costs[min(dip, other) : max(dip, other) + 1].max() for other in kept)
        if len(kept) < _MOST_MINIMA and all(ridge > costs[dip] * (1 + _LEAST_DEPTH) for ridge in ridges):
            kept.append(dip)
    minima = [Minimum(float(times[dip]), float(costs[dip])) for dip in kept]
    if refine:
        brackets = [(times[max(dip - 1, 0)], times[min(dip + 1, len(times) - 1)]) for dip in kept]
        minima = [_zoom(curve, *bracket, start) for bracket, start in zip(brackets, minima, strict=True)]
    return sorted(minima, key=lambda minimum: minimum.cost)


def near_best(curve: Curve, times: Floats, costs: Floats, best: Minimum, refine: bool = True) -> Interval:
    """The unbroken range around the best that costs at most 5 % more. It may have no upper end."""
    ceiling = best.cost * (1 + NEAR_BEST)

    def edge(outward: Floats, outward_costs: Floats, unbounded: float) -> float:
        dear = np.flatnonzero(outward_costs > ceiling)
        if not dear.size:
            return unbounded
        inside = float(outward[dear[0] - 1]) if dear[0] else best.time
        if not refine:
            return inside
        return last_where(lambda time: curve(time) <= ceiling, inside, float(outward[dear[0]]))

    before, after = times < best.time, times > best.time
    return Interval(
        edge(times[before][::-1], costs[before][::-1], float(times[0])),
        edge(times[after], costs[after], math.inf),
    )


def last_where(holds: Callable[[Floats], Flags], inside: float, outside: float) -> float:
    """The last time at which a condition still holds, going from where it does to where it does not."""
    for _ in range(_ROUNDS):
        times = inside + (outside - inside) * _STEPS
        first_out = 1 + int(np.argmin(np.append(holds(times[1:-1]), False)))
        inside, outside = float(times[first_out - 1]), float(times[first_out])
    return inside


def _zoom(curve: Curve, low: float, high: float, best: Minimum) -> Minimum:
    """Needs no derivative, so a minimum on a corner of the curve is found too."""
    for _ in range(_ROUNDS):
        times = np.minimum(low + (high - low) * _STEPS, high)
        costs = curve(times)
        lowest = int(np.argmin(costs))
        if costs[lowest] < best.cost:
            best = Minimum(float(times[lowest]), float(costs[lowest]))
        low, high = times[max(lowest - 1, 0)], times[min(lowest + 1, len(times) - 1)]
    return best
