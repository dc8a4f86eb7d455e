"""The normal distribution, of lives or of their logarithms."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_between, require_positive
from fiabilis_models.life.distribution import LifeDistribution, log_of

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_TWO = math.sqrt(2)


def standard_log_hazard(score: Floats) -> Floats:
    """In the upper tail the scaled error function avoids dividing one tiny number by another."""
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        upper_tail = -np.log(erfcx(score / _ROOT_TWO) * math.sqrt(math.pi / 2))
        return np.where(score > 0, upper_tail, -score * score / 2 - LOG_ROOT_TWO_PI - log_ndtr(-score))


def standard_cumulative_hazard(score: Floats) -> Floats:
    cumulative: Floats = 0.0 - log_ndtr(-score)
    return cumulative


def score_at(cumulative_hazard: Floats) -> Floats:
    score: Floats = -ndtri_exp(-cumulative_hazard)
    return score


@dataclass(frozen=True)
class Normal(LifeDistribution):
    family = "normal"
    broadcasts = True
    signed_parameters = ("mu",)

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        require_between(-math.inf, math.inf, mu=self.mu)
        require_positive(sigma=self.sigma)

    def log_hazard(self, time: Floats) -> Floats:
        return standard_log_hazard(self._score(time)) - log_of(self.sigma)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return standard_cumulative_hazard(self._score(time))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.mu + self.sigma * score_at(cumulative_hazard)

    def mean(self) -> float:
        return self.mu

    def standard_deviation(self) -> float:
        return self.sigma

    def _score(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (time - self.mu) / self.sigma


@dataclass(frozen=True)
class Lognormal(LifeDistribution):
    """`mu` and `sigma` are the mean and standard deviation of the natural logarithm of life."""

    family = "lognormal"
    broadcasts = True
    signed_parameters = ("mu",)

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        require_between(-math.inf, math.inf, mu=self.mu)
        require_positive(sigma=self.sigma)

    def log_hazard(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            inside = standard_log_hazard(self._score(time)) - np.log(time) - log_of(self.sigma)
        return np.where((time > 0) & (time < np.inf), inside, -np.inf)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return standard_cumulative_hazard(self._score(time))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.mu + self.sigma * score_at(cumulative_hazard))

    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(self.mu + self.sigma * self.sigma / 2))

    def standard_deviation(self) -> float:
        variance = self.sigma * self.sigma
        with np.errstate(over="ignore"):
            return float(np.exp(self.mu + variance)) * math.sqrt(-math.expm1(-variance))

    def remaining_moments(self, age: float) -> tuple[float, float] | None:
        """E[T^k | T > age] is E[T^k] Phi(k sigma - score) / Phi(-score)."""
        score = (math.log(age) - self.mu) / self.sigma
        # Further out, or for a very narrow or wide law, the subtractions below lose too many digits.
        if not (0.02 <= self.sigma <= 10 and score < 8 and abs(self.mu) < 400):
            return None
        first, second = (
            math.exp(shift * shift / 2)
            * math.erfc((score - shift) / _ROOT_TWO)
            / math.erfc(score / _ROOT_TWO)
            for shift in (self.sigma, 2 * self.sigma)
        )
        median = math.exp(self.mu)
        return median * first - age, median * math.sqrt(second - first * first)

    def _score(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            score: Floats = (np.log(time) - self.mu) / self.sigma
            return score
