"""A reliability curve made of steps, and what can be read from it."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import Interval

Estimator: TypeAlias = Literal["kaplan_meier", "nelson_aalen", "turnbull"]

# Sums of logarithms miss an exact one half by a few rounding errors.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class StepCurve:
    """Each value holds from its `time` to the next; reliability is 1 before the first.

    The fall to a row's value happens somewhere between its `earliest` and its `time`. Bounds are
    pointwise, and NaN where there are none.
    """

    estimator: Estimator
    earliest: Floats
    time: Floats
    cumulative_hazard: Floats
    reliability: Floats
    lower: Floats
    upper: Floats
    caveats: tuple[Caveat, ...] = ()

    def life(self, reliability: float) -> tuple[float, Interval]:
        """The first age by which the curve, and each bound, has fallen to a level; infinite if never."""

        def reached(values: Floats, ages: Floats) -> float:
            below = values <= reliability + _ROUNDING
            return float(ages[below.argmax()]) if below.any() else math.inf

        # With very few units the lower bound is under the level before anything is observed.
        from_the_start = not self.lower[0] > reliability
        lower = 0.0 if from_the_start else reached(self.lower, self.earliest)
        return reached(self.reliability, self.time), Interval(lower, reached(self.upper, self.time))


def spread_rows(rows: int, most: int | None) -> Ints:
    """All the rows, or about `most` of them: evenly spread, and closer together at both ends."""
    if most is None or rows <= most:
        return np.arange(rows)
    tail = np.geomspace(1, rows / 2, most // 8)
    chosen = np.concatenate([tail - 1, rows - tail, np.linspace(0, rows - 1, most - 2 * tail.size)])
    return np.unique(chosen.round().astype(np.int64))
