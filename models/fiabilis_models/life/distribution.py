"""The interface of a life distribution. A family gives its hazard; the rest follows from it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cache
from typing import ClassVar

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.fits import Model

# Integrals over a life are cut where the cumulative hazard crosses these levels, which suits any unit
# of time and any shape. Reliability underflows past the last one.
_HAZARD_LEVELS = np.concatenate(
    [np.geomspace(1e-14, 1, 36), np.arange(2.0, 40, 2), np.geomspace(40, 700, 12)]
)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# Halving the bit pattern of a positive double reaches any value, to the last digit, in this many steps.
_BISECTIONS = 63


def log_of(parameter: float) -> float:
    """Unlike `math.log`, it takes a column of values too: see `broadcasts`."""
    logarithm: float = np.log(parameter)
    return logarithm


@cache
def _field_names(family: type[Model]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(family))


@dataclass(frozen=True)
class LifeDistribution(Model, ABC):
    """Methods take and return float arrays of one shape, and raise no floating-point warning.

    The generic inverse and moments hold for lives that are never negative. A family with a closed
    form, or with negative lives, overrides them.
    """

    # Parameters that may be negative: their Wald intervals are not taken on the log scale.
    signed_parameters: ClassVar[tuple[str, ...]] = ()
    # Whether the hazards and `time_at` also work with a column of values for each parameter. Intervals
    # on predictions then take one pass for all the models of a region.
    broadcasts: ClassVar[bool] = False

    @abstractmethod
    def log_hazard(self, time: Floats) -> Floats: ...

    @abstractmethod
    def cumulative_hazard(self, time: Floats) -> Floats: ...

    def flat_parameters(self) -> dict[str, float]:
        """Those that are not null. The entries of a mapping are named `field.key`."""
        flat = {}
        for name in _field_names(type(self)):
            if isinstance(value := getattr(self, name), dict):
                flat.update({f"{name}.{key}": entry for key, entry in value.items()})
            elif value is not None:
                flat[name] = value
        return flat

    def change_points(self) -> tuple[float, ...]:
        """Ages at which the hazard jumps or bends."""
        return ()

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        """The first time at which each cumulative hazard is reached; infinite if it never is."""
        low = np.zeros(np.shape(cumulative_hazard), dtype=np.int64)
        high = np.full(low.shape, np.inf).view(np.int64)
        for _ in range(_BISECTIONS):
            middle = low + (high - low) // 2
            reached = self.cumulative_hazard(middle.view(np.float64)) >= cumulative_hazard
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high.view(np.float64)

    def hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.log_hazard(time))

    def reliability(self, time: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(time))

    def unreliability(self, time: Floats) -> Floats:
        return -np.expm1(-self.cumulative_hazard(time))

    def density(self, time: Floats) -> Floats:
        return self.curves(time)[2]

    def curves(self, time: Floats) -> tuple[Floats, Floats, Floats]:
        """The cumulative hazard, the hazard and the density, for the price of the last."""
        cumulative, log_hazard = self.cumulative_hazard(time), self.log_hazard(time)
        with np.errstate(over="ignore", invalid="ignore"):
            density = np.where(np.isinf(cumulative), 0.0, np.exp(log_hazard - cumulative))
            return cumulative, np.exp(log_hazard), density

    def quantile(self, probability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.time_at(-np.log1p(-probability))

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self.time_at(rng.standard_exponential(size))

    def mean(self) -> float:
        """Infinite if some units never fail."""
        if self._has_immortals():
            return math.inf
        time, weight = self._quadrature()
        return float(weight @ self.reliability(time))

    def standard_deviation(self) -> float:
        mean = self.mean()
        if not 0 < mean < math.inf:
            return mean
        # Integrating on each side of the mean avoids the cancellation in E[T^2] - E[T]^2.
        time, weight = self._quadrature(mean)
        tail = np.where(time < mean, self.unreliability(time), self.reliability(time))
        with np.errstate(over="ignore"):
            return mean * math.sqrt(2 * float((weight / mean * tail) @ np.abs(time / mean - 1)))

    def remaining_moments(self, age: float) -> tuple[float, float] | None:
        """The mean and standard deviation of the life left at `age`, where a closed form gives them."""
        return None

    def _has_immortals(self) -> bool:
        return bool(self.reliability(np.array([np.finfo(float).max]))[0] > 1e-12)

    def _quadrature(self, *cuts: float) -> tuple[Floats, Floats]:
        """Gauss-Legendre nodes and weights over the whole life, even in log time within each piece."""
        knots = np.unique(np.concatenate([self.time_at(_HAZARD_LEVELS), self.change_points(), cuts]))
        knots = knots[(knots > 0) & np.isfinite(knots)]
        if not knots.size:
            return knots, knots
        half_width = np.diff(np.log(knots))[:, None] / 2
        time = np.exp(np.log(knots[:-1, None]) + half_width * (_NODES + 1))
        weight = time * (half_width * _WEIGHTS)
        return np.append(knots[0] / 2, time), np.append(knots[0], weight)
