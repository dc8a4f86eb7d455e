"""The surface of the families that are a shifted and scaled standard law, on time or on its logarithm."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.gumbel import Gumbel
from fiabilis_models.life.likelihood import kernels, refusals
from fiabilis_models.life.likelihood.surface import Derivatives, Surface
from fiabilis_models.life.loglogistic import Loglogistic
from fiabilis_models.life.normal import Lognormal, Normal
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Exponential, Weibull

# No positive double has a logarithm this low: such a row is an age of 0.
_AGE_ZERO = -750.0


@dataclass(frozen=True)
class LocationScale:
    distribution: type[LifeDistribution]
    base: int
    logarithmic: bool
    # From the location and scale of x to the distribution's parameters.
    parameters: Callable[[float, float], tuple[float, ...]]
    # The fixed inverse of that scale, if the family has one.
    shape: float | None = None


def _shape_and_scale(location: float, scale: float) -> tuple[float, ...]:
    return 1 / scale, math.exp(location)


def _unchanged(location: float, scale: float) -> tuple[float, ...]:
    return location, scale


EXPONENTIAL = LocationScale(Exponential, kernels.SMALLEST_EXTREME, True, lambda at, _: (math.exp(-at),), 1.0)
WEIBULL = LocationScale(Weibull, kernels.SMALLEST_EXTREME, True, _shape_and_scale)
LOGLOGISTIC = LocationScale(Loglogistic, kernels.LOGISTIC, True, _shape_and_scale)
LOGNORMAL = LocationScale(Lognormal, kernels.NORMAL, True, _unchanged)
NORMAL = LocationScale(Normal, kernels.NORMAL, False, _unchanged)
GUMBEL = LocationScale(Gumbel, kernels.LARGEST_EXTREME, False, _unchanged)


def weibull_of_shape(shape: float) -> LocationScale:
    return LocationScale(Weibull, kernels.SMALLEST_EXTREME, True, lambda at, _: (shape, math.exp(at)), shape)


class LocationScaleSurface(Surface):
    def __init__(self, form: LocationScale, sample: LifeSample) -> None:
        self.form, self.sample, self.distribution = form, sample, form.distribution
        self.slope_is_fixed = form.shape is not None
        self._unit = 0.0 if form.logarithmic else abs(sample.longest) or 1.0
        self._rows, self._brackets, first_entry = kernels.arrange(
            sample.time, sample.failed, sample.count, sample.entry, sample.time_upper, self._unit
        )
        self._exact, total, failures, survived, failed_by = kernels.summarise(self._rows, self._brackets)
        self._require_estimable(failures, survived, failed_by)
        self.centre, self.spread, highest = kernels.standardise(self._rows, self._brackets, first_entry)
        stretch = total if form.logarithmic else self._exact * math.log(self._unit)
        self.constant = -stretch - self._exact * math.log(self.spread)
        slope = 1.0 if form.shape is None else form.shape * self.spread
        self.start = (0.0, slope)
        if form.base == kernels.SMALLEST_EXTREME:
            log_exposure = kernels.log_exposure(self._rows, self._brackets, slope, highest)
            if not log_exposure > -math.inf:
                raise NotEstimable(refusals.NO_EXPOSURE, "data")
            self.start = (log_exposure - math.log(failures), slope)

    def derivatives(self, intercept: float, slope: float) -> Derivatives:
        return kernels.derivatives(self.form.base, self._rows, self._brackets, self._exact, intercept, slope)

    def derivatives_at(self, intercepts: Floats, slopes: Floats) -> Floats:
        return kernels.derivatives_at(
            self.form.base, self._rows, self._brackets, self._exact, intercepts, slopes
        )

    def parameters(self, intercept: float, slope: float) -> tuple[float, ...]:
        scale, unit = self.spread / slope, self._unit or 1.0
        return self.form.parameters((self.centre + intercept * scale) * unit, scale * unit)

    def _require_estimable(self, failures: float, survived: float, failed_by: float) -> None:
        if not failures:
            raise NotEstimable(refusals.NO_FAILURE, "data")
        if failed_by < _AGE_ZERO and self.form.shape != 1:
            raise refusals.failure_at_zero(self.sample, self.distribution.family)
        if not self.slope_is_fixed and survived <= failed_by:
            raise NotEstimable(refusals.NO_SPREAD, "data")
        if survived < _AGE_ZERO and not (self._exact and self._brackets.size):
            raise NotEstimable(refusals.NO_EXPOSURE, "data")
