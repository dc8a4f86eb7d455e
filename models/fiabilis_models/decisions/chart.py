"""The (r, shape) chart of the textbook chapter, 5.3.5: the optimum of any Weibull life at a glance."""

from collections.abc import Callable
from functools import cache

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.optimum import best_interval
from fiabilis_models.decisions.policies import Policy
from fiabilis_models.life.weibull import Weibull

SHAPES = (1.2, 1.35, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0)
# r: the indirect cost of a failure over the cost of a replacement.
CRITICALITIES = (2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0)


@cache
def optimum_chart(policy: Callable[[Weibull], Policy]) -> tuple[Floats, Floats]:
    """Interval over scale, and cost ratio, by shape (rows) and r (columns). NaN: run to failure."""
    chart = np.full((2, len(SHAPES), len(CRITICALITIES)), np.nan)
    for row, shape in enumerate(SHAPES):
        applied = policy(Weibull(shape, 1.0))
        for column, criticality in enumerate(CRITICALITIES):
            best = best_interval(applied, 1.0, 1 + criticality)
            if best.interval is not None:
                chart[:, row, column] = best.interval, best.cost_ratio
    return chart[0], chart[1]
