"""The surface of the families that have no kernel: their derivatives come from finite differences."""

import math
from abc import abstractmethod

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life import first_passage, gamma
from fiabilis_models.life.likelihood import refusals
from fiabilis_models.life.likelihood.location_scale import LOGNORMAL, LocationScaleSurface
from fiabilis_models.life.likelihood.surface import Derivatives, Surface
from fiabilis_models.life.sample import LifeSample

_STEP = 2e-4
# The centre, both ways along each coordinate, and both ways along the diagonal.
_STENCIL = np.array([[0.0, 1, -1, 0, 0, 1, -1], [0.0, 0, 0, 1, -1, 1, -1]])
# Points times rows that are held in memory at once.
_BLOCK = 200_000


class DifferencedSurface(Surface):
    """Subclasses work in a unit of time that is typical of the failures."""

    def __init__(self, sample: LifeSample) -> None:
        self.sample = sample
        # The lognormal exists for the same samples, and gives the unit and the starting slope.
        try:
            guide = LocationScaleSurface(LOGNORMAL, sample)
        except NotEstimable as refusal:
            if refusal.field == "data":
                raise
            raise refusals.failure_at_zero(sample, self.distribution.family) from None
        self.unit, self.start = math.exp(guide.centre), (0.0, 1 / guide.spread)
        with np.errstate(over="ignore"):
            time, entry, upper = (
                sample.time / self.unit,
                sample.entry / self.unit,
                sample.time_upper / self.unit,
            )
        exact, late, bracketed = sample.exact, sample.entry > 0, sample.bracketed
        self._failures = time[exact], sample.count[exact]
        self._brackets = time[bracketed], upper[bracketed], sample.count[bracketed]
        ages, where = np.unique(np.append(time[~exact], entry[late]), return_inverse=True)
        self._exposures = ages, np.bincount(where, np.append(sample.count[~exact], -sample.count[late]))
        self.constant = -float(sample.count[exact].sum()) * guide.centre

    @abstractmethod
    def log_density(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats: ...

    @abstractmethod
    def cumulative_hazard(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats: ...

    def derivatives(self, intercept: float, slope: float) -> Derivatives:
        return tuple(self.derivatives_at(np.array([intercept]), np.array([slope]))[:, 0].tolist())

    def derivatives_at(self, intercepts: Floats, slopes: Floats) -> Floats:
        along, across = _STEP * np.minimum(slopes, 1), _STEP * slopes
        points = np.stack([intercepts + _STENCIL[0, :, None] * along, slopes + _STENCIL[1, :, None] * across])
        size = max(_BLOCK // self.sample.time.size, 1)
        flat = points.reshape(2, -1, 1)
        with np.errstate(all="ignore"):
            blocks = [self._values(*flat[:, first : first + size]) for first in range(0, flat.shape[1], size)]
            centre, right, left, up, down, rising, falling = np.concatenate(blocks).reshape(7, -1)
            first, second = 2 * centre - right - left, 2 * centre - up - down
            mixed = (2 * centre - rising - falling - first - second) / (2 * along * across)
            gradient = (right - left) / (2 * along), (up - down) / (2 * across)
            return np.stack([centre, *gradient, first / along**2, mixed, second / across**2])

    def _values(self, intercepts: Floats, slopes: Floats) -> Floats:
        values = self.log_density(intercepts, slopes, self._failures[0]) @ self._failures[1]
        if self._exposures[0].size:
            values -= self.cumulative_hazard(intercepts, slopes, self._exposures[0]) @ self._exposures[1]
        lower, upper, count = self._brackets
        if count.size:
            added = self.cumulative_hazard(intercepts, slopes, upper)
            added -= self.cumulative_hazard(intercepts, slopes, lower)
            values += np.log(-np.expm1(-added)) @ count
        return values


class GammaSurface(DifferencedSurface):
    """The log of life has a spread of about 1 / slope, for small and large shapes alike."""

    distribution = gamma.Gamma

    def log_density(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats:
        shape, rate = self._shape_and_rate(intercepts, slopes)
        log_density: Floats = gamma.standard_log_density(shape, rate * time) + np.log(rate)
        return log_density

    def cumulative_hazard(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats:
        shape, rate = self._shape_and_rate(intercepts, slopes)
        return gamma.standard_cumulative_hazard(shape, rate * time)

    def parameters(self, intercept: float, slope: float) -> tuple[float, ...]:
        shape = slope * (1 + slope)
        return shape, self.unit * math.exp(intercept / slope) / shape

    @staticmethod
    def _shape_and_rate(intercepts: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        shape = slopes * (1 + slopes)
        return shape, shape * np.exp(-intercepts / slopes)


class BirnbaumSaundersSurface(DifferencedSurface):
    """The drift is `slope - intercept` and the barrier `slope + intercept`."""

    distribution = first_passage.BirnbaumSaunders
    edges = ((-1.0, 1.0), (1.0, 1.0))

    def log_density(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats:
        log_hazard = first_passage.fatigue_log_hazard(slopes - intercepts, slopes + intercepts, time)
        return log_hazard - self.cumulative_hazard(intercepts, slopes, time)

    def cumulative_hazard(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats:
        return first_passage.fatigue_cumulative_hazard(slopes - intercepts, slopes + intercepts, time)

    def parameters(self, intercept: float, slope: float) -> tuple[float, ...]:
        drift, barrier = slope - intercept, slope + intercept
        return 1 / math.sqrt(drift * barrier), self.unit * (barrier / drift)


class InverseGaussianSurface(DifferencedSurface):
    """With the coordinates of the Birnbaum-Saunders."""

    distribution = first_passage.InverseGaussian
    edges = BirnbaumSaundersSurface.edges

    def log_density(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats:
        barrier = slopes + intercepts
        exponent = ((slopes - intercepts) * time - barrier) ** 2 / (2 * time)
        log_density: Floats = np.log(barrier / math.sqrt(2 * math.pi)) - 1.5 * np.log(time) - exponent
        return log_density

    def cumulative_hazard(self, intercepts: Floats, slopes: Floats, time: Floats) -> Floats:
        return first_passage.passage_cumulative_hazard(slopes - intercepts, slopes + intercepts, time)

    def parameters(self, intercept: float, slope: float) -> tuple[float, ...]:
        drift, barrier = slope - intercept, slope + intercept
        return self.unit * (barrier / drift), self.unit * (barrier * barrier)
