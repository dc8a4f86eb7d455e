"""Models whose influence function is exp(B.Z) over a parametric baseline."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_positive
from fiabilis_models.factors.conditional import LARGEST_LOG, LinearModel, exponential_of, require_moderate
from fiabilis_models.fits import Model
from fiabilis_models.life.weibull import Exponential, Weibull


@dataclass(frozen=True, kw_only=True)
class WeibullPH(LinearModel):
    """Cumulative hazard = (t / scale)^shape exp(B.Z - offset).

    `offset` is 0 unless the covariates lie so far from zero that the scale there would overflow.
    """

    family = "weibull_ph"

    shape: float
    scale: float
    offset: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(shape=self.shape, scale=self.scale)
        require_moderate("offset", [self.offset])

    def under(self, log_influence: float) -> Model:
        return Weibull(self.shape, self.scale_under(log_influence))

    def scale_under(self, log_influence: float) -> float:
        return exponential_of(math.log(self.scale) + (self.offset - log_influence) / self.shape)

    def at_zero(self) -> Self:
        """The same model with no offset, if a float can hold its scale."""
        if abs(log_scale := self.coordinates()[1]) > LARGEST_LOG:
            return self
        return replace(self, scale=math.exp(log_scale), offset=0.0)

    def coordinates(self) -> Floats:
        """Log shape, log scale at zero and B / shape: log life is linear in the last two."""
        log_scale = math.log(self.scale) + self.offset / self.shape
        return np.array([math.log(self.shape), log_scale, *(self.slopes / self.shape)])

    def with_coordinates(self, point: Floats) -> Self:
        shape = exponential_of(point[0])
        offset = shape * (float(point[1]) - math.log(self.scale))
        return replace(self, shape=shape, offset=offset, coefficients=self.named(point[2:] * shape))


@dataclass(frozen=True, kw_only=True)
class WeibullCox(WeibullPH):
    """The same model, estimated in two steps (Brissaud et al., 2007)."""

    family = "weibull_cox"


@dataclass(frozen=True, kw_only=True)
class LogLinear(LinearModel):
    """A rate, constant in time, of exp(intercept + B.Z)."""

    family = "log_linear"

    intercept: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_moderate("intercept", [self.intercept])

    def under(self, log_influence: float) -> Model:
        return Exponential(exponential_of(self.intercept + log_influence))

    def coordinates(self) -> Floats:
        return np.array([self.intercept, *self.slopes])

    def with_coordinates(self, point: Floats) -> Self:
        return replace(self, intercept=float(point[0]), coefficients=self.named(point[1:]))
