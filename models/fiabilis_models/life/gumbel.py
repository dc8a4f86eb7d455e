"""The Gumbel distribution of largest extreme values, a classic model of repair times."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_between, require_positive
from fiabilis_models.life.distribution import LifeDistribution, log_of


@dataclass(frozen=True)
class Gumbel(LifeDistribution):
    """F(t) = exp(-exp(-(t - location) / scale))."""

    family = "gumbel"
    broadcasts = True
    signed_parameters = ("location",)

    location: float
    scale: float

    def __post_init__(self) -> None:
        require_between(-math.inf, math.inf, location=self.location)
        require_positive(scale=self.scale)

    def log_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            standard: Floats = -np.log(exprel(np.exp((self.location - time) / self.scale)))
        return standard - log_of(self.scale)

    def cumulative_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            score = (time - self.location) / self.scale
            tail = np.exp(-score)
            return np.where(score > 0, score - np.log(exprel(-tail)), -np.log1p(-np.exp(-tail)))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            early = -np.log(-np.log(-np.expm1(-cumulative_hazard)))
            late = -np.log(-np.log1p(-np.exp(-cumulative_hazard)))
            # Past 40 the score and the cumulative hazard agree to the last digit.
            score = np.where(
                cumulative_hazard < 1, early, np.where(cumulative_hazard < 40, late, cumulative_hazard)
            )
            time: Floats = self.location + self.scale * score
            return time

    def mean(self) -> float:
        return self.location + np.euler_gamma * self.scale

    def standard_deviation(self) -> float:
        return self.scale * (math.pi / math.sqrt(6))
