"""The log-logistic distribution: a hazard that may rise, and always falls in the end."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_positive
from fiabilis_models.life.distribution import LifeDistribution, log_of


@dataclass(frozen=True)
class Loglogistic(LifeDistribution):
    """R(t) = 1 / (1 + (t / scale)^shape). The scale is the median."""

    family = "loglogistic"
    broadcasts = True

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    def log_hazard(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            inside = log_of(self.shape) - np.log(time) - np.logaddexp(0, -self._log_odds(time))
        at_zero = xlogy(self.shape - 1, 0.0) - log_of(self.scale)
        return np.where(time > 0, inside, at_zero)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return np.logaddexp(0, self._log_odds(time))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            log_odds = cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))
            time: Floats = self.scale * np.exp(log_odds / self.shape)
            return time

    def mean(self) -> float:
        angle = math.pi / self.shape
        return self.scale * (angle / math.sin(angle)) if self.shape > 1 else math.inf

    def standard_deviation(self) -> float:
        angle = math.pi / self.shape
        return self.mean() * math.sqrt(math.tan(angle) / angle - 1) if self.shape > 2 else math.inf

    def _log_odds(self, time: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            log_odds: Floats = self.shape * (np.log(time) - log_of(self.scale))
            return log_odds
