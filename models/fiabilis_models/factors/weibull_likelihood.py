"""The likelihood of a Weibull hazard that each row multiplies by its own factor."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.factors.newton import Derivatives, Summit, maximise
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class RowTerms:
    """Each row's log-likelihood, and its derivatives in the row's level and in the shape."""

    value: Floats
    level: Floats
    shape: Floats
    level_level: Floats
    level_shape: Floats
    shape_shape: Floats

    def derivatives(self, gradients: Floats) -> Derivatives:
        """In the shape, then in parameters that move the levels by `gradients`, one row each."""
        information = np.empty((len(gradients) + 1,) * 2)
        information[0, 0] = -self.shape_shape.sum()
        information[0, 1:] = information[1:, 0] = -(gradients @ self.level_shape)
        weighted = gradients * np.sqrt(np.maximum(-self.level_level, 0.0))
        information[1:, 1:] = weighted @ weighted.T
        return float(self.value.sum()), np.append(self.shape.sum(), gradients @ self.level), information


class WeibullRows:
    """A row's cumulative hazard is exp(level) (t / T)^shape, where log T is `log_unit`."""

    def __init__(self, sample: LifeSample, log_unit: float | None = None) -> None:
        self.sample = sample
        reached = np.fmax(sample.time, sample.time_upper)
        self.log_unit = float(np.log(reached[reached > 0]).mean()) if log_unit is None else log_unit
        self.exact = sample.count * sample.exact
        self.bracketed = np.flatnonzero(sample.bracketed)
        self.log_time = self._logarithm(sample.time)
        self.log_entry = self._logarithm(sample.entry) if sample.entry.any() else None
        self.log_upper = self._logarithm(sample.time_upper[self.bracketed])

    def part(self, rows: Flags) -> "WeibullRows":
        return WeibullRows(take(self.sample, np.flatnonzero(rows)), self.log_unit)

    def terms(self, shape: float, level: Floats) -> RowTerms:
        reached = _hazard_moments(shape, level, self.log_time)
        entered = 0.0 if self.log_entry is None else _hazard_moments(shape, level, self.log_entry)
        exposure, by_shape, by_shape_twice = (reached - entered) * self.sample.count
        log_time = np.where(self.exact > 0, self.log_time, 0.0)
        log_hazard = np.log(shape) + level + (shape - 1) * log_time - self.log_unit
        parts = [
            self.exact * log_hazard - exposure,
            self.exact - exposure,
            self.exact * (1 / shape + log_time) - by_shape,
            -exposure,
            -by_shape,
            -self.exact / shape**2 - by_shape_twice,
        ]
        if (rows := self.bracketed).size:
            added = _hazard_moments(shape, level[rows], self.log_upper) - reached[:, rows]
            for part, term in zip(parts, _bracket_terms(*added), strict=True):
                part[rows] += self.sample.count[rows] * term
        return RowTerms(*parts)

    def maximum(self, matrix: Floats, offset: Floats | float = 0.0, progress: Progress = silent) -> Summit:
        """Over the shape, an intercept and the coefficients of `matrix`'s rows, in that order."""
        gradients = with_intercept(matrix)
        start = np.zeros(len(gradients) + 1)
        start[:2] = self.start(offset)
        return maximise(
            lambda point: self.terms(point[0], point[1:] @ gradients + offset).derivatives(gradients),
            start,
            progress,
        )

    def start(self, offset: Floats | float = 0.0) -> tuple[float, float]:
        """A shape under which no age dominates, and the level that then expects the observed failures."""
        log_age = self.log_time.copy()
        log_age[self.bracketed] = self.log_upper
        shape = min(1.0, 10 / max(float(log_age.max()), 1e-9))
        exponent = shape * log_age + offset
        peak = float(exponent.max())
        return shape, math.log(self.sample.failures / (self.sample.count @ np.exp(exponent - peak))) - peak

    def _logarithm(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(time) - self.log_unit)


def take(sample: LifeSample, rows: Ints) -> LifeSample:
    return LifeSample(
        sample.time[rows],
        sample.failed[rows],
        sample.count[rows],
        sample.entry[rows],
        sample.time_upper[rows],
    )


def with_intercept(matrix: Floats) -> Floats:
    return np.vstack([np.ones(matrix.shape[1]), matrix])


def _hazard_moments(shape: float, level: Floats, log_time: Floats) -> Floats:
    """The cumulative hazard and its first two derivatives in the shape."""
    hazard = np.exp(level + shape * log_time)
    finite = np.where(np.isinf(log_time), 0.0, log_time)
    return np.array([hazard, hazard * finite, hazard * finite**2])


def _bracket_terms(added: Floats, by_shape: Floats, by_shape_twice: Floats) -> list[Floats]:
    """log(1 - exp(-added)) and its derivatives, in the order of `RowTerms`."""
    slope = 1 / np.expm1(added)
    level, shape = slope * added, slope * by_shape
    bend = 1 - added - level
    return [
        np.log(-np.expm1(-added)),
        level,
        shape,
        level * bend,
        shape * bend,
        slope * by_shape_twice - shape * (by_shape + shape),
    ]
