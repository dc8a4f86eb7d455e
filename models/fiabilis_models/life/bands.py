"""Confidence intervals on what a fitted life predicts."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Interval, IntervalMethod
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.survivor import from_age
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

    def measure(model: LifeDistribution) -> Floats:
        try:
            life = from_age(model, age)
        except InvalidInput:  # Under this model the unit is as good as dead.
            worn_out = np.full(2 * times.size, np.inf)
            return np.concatenate([np.zeros(2), worn_out, np.zeros(times.size + levels.size)])
        moments = [life.mean(), life.standard_deviation()]
        curves = life.cumulative_hazard(times), life.hazard(times), life.density(times)
        return np.concatenate([moments, *curves, life.time_at(levels)])

    whole = uncertainty.bounds(measure)
    cuts = 2 + times.size * np.arange(4)
    moments, cumulative, hazard, density, lives = map(
        Band, np.split(whole.lower, cuts), np.split(whole.upper, cuts)
    )
    return LifeBands(
        uncertainty.method,
        mean=moments[0],
        standard_deviation=moments[1],
        reliability=Band(np.exp(-cumulative.upper), np.exp(-cumulative.lower)),
        unreliability=Band(-np.expm1(-cumulative.lower), -np.expm1(-cumulative.upper)),
        cumulative_hazard=cumulative,
        hazard=hazard,
        density=density,
        lives=lives,
    )
