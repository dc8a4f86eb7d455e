"""Confidence intervals on what a fitted life predicts."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import Interval, IntervalMethod
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.uncertainty import Band, Uncertainty

# The cumulative hazard by which 10 % have failed.
_B10 = np.array([-math.log(0.9)])


@dataclass(frozen=True)
class LifeBands:
    """`lives` has one interval per reliability level, and the other bands one per time."""

    method: IntervalMethod
    mean: Interval
    standard_deviation: Interval
    reliability: Band
    unreliability: Band
    cumulative_hazard: Band
    hazard: Band
    density: Band
    lives: Band
    caveats: tuple[Caveat, ...] = ()


def mean_and_b10(life: LifeDistribution) -> tuple[float, float]:
    return life.mean(), float(life.time_at(_B10)[0])


def life_bands(uncertainty: Uncertainty, age: float, times: Floats, reliability_levels: Floats) -> LifeBands:
    """With an age, everything counts from it, given survival to it."""
    with np.errstate(divide="ignore"):
        levels = -np.log(reliability_levels)
    whole = uncertainty.table_bounds(
        lambda models: np.concatenate([models.moments(age), models.curves(age, times, levels)], axis=1)
    )
    cuts = (2, 2 + times.size, 2 + 2 * times.size, 2 + 3 * times.size, None)
    cumulative, hazard, density, lives = (
        Band(whole.lower[start:end], whole.upper[start:end]) for start, end in pairwise(cuts)
    )
    return LifeBands(
        uncertainty.method,
        mean=whole[0],
        standard_deviation=whole[1],
        reliability=Band(np.exp(-cumulative.upper), np.exp(-cumulative.lower)),
        unreliability=Band(-np.expm1(-cumulative.lower), -np.expm1(-cumulative.upper)),
        cumulative_hazard=cumulative,
        hazard=hazard,
        density=density,
        lives=lives,
    )
