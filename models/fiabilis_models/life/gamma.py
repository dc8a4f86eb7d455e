"""The gamma distribution: the time to the last of `shape` random shocks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, xlogy

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_positive
from fiabilis_models.life.distribution import LifeDistribution, log_of

# Past this cumulative hazard the incomplete gamma function is about to underflow.
_FAR_TAIL = 650.0


def standard_log_density(shape: Floats | float, time: Floats) -> Floats:
    """At a scale of 1. Shapes and times broadcast."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(time), -np.inf, xlogy(shape - 1, time) - time - gammaln(shape))


def standard_cumulative_hazard(shape: Floats | float, time: Floats) -> Floats:
    shape, time = np.broadcast_arrays(shape, time)
    early = time < shape
    cumulative = np.empty(time.shape)
    with np.errstate(divide="ignore"):
        cumulative[early] = -np.log1p(-gammainc(shape[early], time[early]))
        cumulative[~early] = -np.log(gammaincc(shape[~early], time[~early]))
    if (far := cumulative > _FAR_TAIL).any():
        shape, time = shape[far], time[far]
        cumulative[far] = _far_log_hazard(shape, time) - standard_log_density(shape, time)
    return cumulative


def _far_log_hazard(shape: Floats | float, time: Floats) -> Floats:
    """From Legendre's continued fraction, of which four terms are enough so far out."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fraction = np.zeros(np.shape(time))
        for term in (4, 3, 2, 1):
            fraction = term * (shape - term) / (time + 2 * term + 1 - shape + fraction)
        return np.log1p((1 - shape + fraction) / time)


@dataclass(frozen=True)
class Gamma(LifeDistribution):
    family = "gamma"
    broadcasts = True

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    def log_hazard(self, time: Floats) -> Floats:
        scaled, cumulative = self._scaled(time), self.cumulative_hazard(time)
        with np.errstate(invalid="ignore"):
            near = standard_log_density(self.shape, scaled) + cumulative
        return np.asarray(
            np.where(cumulative > _FAR_TAIL, _far_log_hazard(self.shape, scaled), near) - log_of(self.scale)
        )

    def cumulative_hazard(self, time: Floats) -> Floats:
        return standard_cumulative_hazard(self.shape, self._scaled(time))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        early = gammaincinv(self.shape, -np.expm1(-cumulative_hazard))
        late = gammainccinv(self.shape, np.exp(-cumulative_hazard))
        with np.errstate(over="ignore"):
            time = self.scale * np.where(cumulative_hazard < 1, early, late)
        far = cumulative_hazard > _FAR_TAIL
        return np.where(far, super().time_at(cumulative_hazard), time) if far.any() else time

    def mean(self) -> float:
        return self.shape * self.scale

    def standard_deviation(self) -> float:
        return math.sqrt(self.shape) * self.scale

    def remaining_moments(self, age: float) -> tuple[float, float] | None:
        """E[T^k | T > age] is E[T^k] times the reliability at shape + k, over that at shape."""
        shape, scaled = self.shape, age / self.scale
        tails = gammaincc(shape + np.arange(3.0), scaled).tolist()
        # Further out, or for a very narrow law, the subtractions below lose too many digits.
        if not (tails[0] > 1e-15 and shape < 1000):
            return None
        first, second = shape * tails[1] / tails[0], shape * (shape + 1) * tails[2] / tails[0]
        return self.scale * (first - scaled), self.scale * math.sqrt(second - first * first)

    def _scaled(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return time / self.scale
