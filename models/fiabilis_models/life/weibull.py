"""The Weibull distribution, with or without a location, and its constant-hazard case."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, gammaln, xlogy

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_between, require_positive
from fiabilis_models.life.distribution import LifeDistribution, log_of


@dataclass(frozen=True)
class Exponential(LifeDistribution):
    family = "exponential"
    broadcasts = True

    rate: float

    def __post_init__(self) -> None:
        require_positive(rate=self.rate)

    def log_hazard(self, time: Floats) -> Floats:
        return np.zeros(np.shape(time)) + log_of(self.rate)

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

    def remaining_moments(self, age: float) -> tuple[float, float]:
        return 1 / self.rate, 1 / self.rate


@dataclass(frozen=True)
class Weibull(LifeDistribution):
    family = "weibull"
    broadcasts = True

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    def log_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            growth: Floats = xlogy(self.shape - 1, time / self.scale)
        return growth + (log_of(self.shape) - log_of(self.scale))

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

    def remaining_moments(self, age: float) -> tuple[float, float] | None:
        """E[T^k | T > age] is scale^k exp(H) times the upper incomplete gamma of 1 + k / shape at H."""
        log_age = math.log(age) - math.log(self.scale)
        # Further out, or for a very narrow or wide law, the subtractions below lose too many digits.
        if not (0.1 <= self.shape <= 50 and self.shape * log_age < math.log(50)):
            return None
        spent = math.exp(self.shape * log_age)
        first, second = (
            math.exp(spent) * math.gamma(order) * float(gammaincc(order, spent))
            for order in (1 + 1 / self.shape, 1 + 2 / self.shape)
        )
        return self.scale * (first - math.exp(log_age)), self.scale * math.sqrt(second - first * first)


@dataclass(frozen=True)
class Weibull3(LifeDistribution):
    """No unit fails before `location`. If it is negative, some have failed by age 0."""

    family = "weibull3"
    signed_parameters = ("location",)

    shape: float
    scale: float
    location: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)
        require_between(-math.inf, math.inf, location=self.location)

    def log_hazard(self, time: Floats) -> Floats:
        return np.where(time < self.location, -np.inf, self._unshifted().log_hazard(self._elapsed(time)))

    def cumulative_hazard(self, time: Floats) -> Floats:
        return self._unshifted().cumulative_hazard(self._elapsed(time))

    def change_points(self) -> tuple[float, ...]:
        return (self.location,) if self.location > 0 else ()

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.location + self._unshifted().time_at(cumulative_hazard)

    def mean(self) -> float:
        return self.location + self._unshifted().mean()

    def standard_deviation(self) -> float:
        return self._unshifted().standard_deviation()

    def _unshifted(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def _elapsed(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.maximum(time - self.location, 0.0)
