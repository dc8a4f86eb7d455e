"""The Weibull distribution, and the exponential that is its constant-hazard case."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_positive
from fiabilis_models.life.distribution import LifeDistribution


@dataclass(frozen=True)
class Exponential(LifeDistribution):
    family = "exponential"

    rate: float

    def __post_init__(self) -> None:
        require_positive(rate=self.rate)

    def log_hazard(self, time: Floats) -> Floats:
        return np.full(np.shape(time), math.log(self.rate))

    def cumulative_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.rate * time

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return cumulative_hazard / self.rate

    def mean(self) -> float:
        return 1 / self.rate

    def standard_deviation(self) -> float:
        return 1 / self.rate


@dataclass(frozen=True)
class Weibull(LifeDistribution):
    family = "weibull"

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    def log_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            growth: Floats = xlogy(self.shape - 1, time / self.scale)
        return growth + (math.log(self.shape) - math.log(self.scale))

    def cumulative_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.power(time / self.scale, self.shape)

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.scale * cumulative_hazard ** (1 / self.shape)

    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(self.scale * np.exp(gammaln(1 + 1 / self.shape)))

    def standard_deviation(self) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            excess = np.expm1(gammaln(1 + 2 / self.shape) - 2 * gammaln(1 + 1 / self.shape))
            return float(self.mean() * np.sqrt(max(excess, 0.0)))
