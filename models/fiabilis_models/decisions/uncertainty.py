"""A fit's uncertainty, carried to the optimum by solving again for each model that the data allows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.optimum import best_interval, cost_rates
from fiabilis_models.decisions.policies import Policy
from fiabilis_models.fits import Interval


@dataclass(frozen=True)
class Trial:
    """What one plausible model says."""

    interval: float
    """Infinite: run to failure."""
    prevention_pays: bool
    advice_pays: bool
    """Whether the interval advised from the estimate costs less than running to failure."""
    cost_rate: float
    """Of following that advice."""


def try_advice(
    policy: Policy, preventive_cost: float, failure_cost: float, floor: float | None, advice: float | None
) -> Trial:
    best = best_interval(policy, preventive_cost, failure_cost, floor)
    free = best if floor is None else best_interval(policy, preventive_cost, failure_cost)
    cost = baseline = best.run_to_failure_cost_rate
    if advice is not None:
        # Past its reach, a policy is as good as running to failure.
        interval = np.array([min(advice, policy.reach[1])])
        cost = float(cost_rates(policy, preventive_cost, failure_cost, interval)[0])
    return Trial(best.interval or math.inf, free.interval is not None, cost < baseline, cost)


def central_range(values: ArrayLike, confidence: float) -> Interval:
    """Values may be infinite, so the ends are taken among them, outwards."""
    ordered: Floats = np.sort(np.asarray(values, dtype=float))
    cut = max(math.floor((len(ordered) + 1) * (1 - confidence) / 2 + 1e-9) - 1, 0)
    return Interval(float(ordered[cut]), float(ordered[-1 - cut]))


def share(flags: Iterable[bool]) -> float:
    return float(np.mean(list(flags)))
