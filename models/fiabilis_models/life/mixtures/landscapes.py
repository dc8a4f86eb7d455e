"""The three likelihoods, for many points at once.

A point starts with a log shape and a log scale for each Weibull, in units of the longest life.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.mixtures.distributions import (
    CompetingModes,
    DefectiveWeibull,
    WeibullMixture,
    mixed,
)
from fiabilis_models.life.phases.condensed import tabulated
from fiabilis_models.life.phases.domain import failure_times
from fiabilis_models.life.phases.region import Landscape
from fiabilis_models.life.sample import LifeSample

MIN_SHAPE, MAX_SHAPE = 0.1, 20.0
# A scale lies within this factor of the failure times. Further out, its Weibull has in effect vanished.
SCALE_REACH = 1e12
# The smaller population of a mixture holds at least this many units, or it could be a single failure.
_FEWEST_UNITS = 2
_SMALLEST_FRACTION = 1e-16
# Points times ages that are held in memory at once.
_BLOCK = 50_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Weibulls(Landscape):
    """Subclasses say how the Weibulls combine."""

    names: Sequence[str]
    size: int

    def __init__(self, sample: LifeSample, max_shape: float, labels: Ints | None = None) -> None:
        self.table, self.unit = tabulated(sample, labels), sample.longest
        self.exact, self.brackets = self.table.until < 0, self.table.until >= 0
        with np.errstate(divide="ignore"):
            self.log_ages = np.log(self.table.ages / self.unit)
        self.log_failures = np.log(failure_times(sample) / self.unit)
        reach = math.log(SCALE_REACH)
        self.lower = np.tile([math.log(MIN_SHAPE), self.log_failures[0] - reach], self.size)
        self.upper = np.tile([math.log(max_shape), reach], self.size)
        self.constant = -self.table.weight[self.exact].sum() * math.log(self.unit)

    @abstractmethod
    def _combined(self, points: Floats, own: Floats) -> tuple[Floats, Floats | float]:
        """From each Weibull's cumulative hazard: the whole's, and the log of the weight on each hazard."""

    def ordered(self, points: Floats) -> Floats:
        """The same models, with Weibulls that could swap names put in their conventional order."""
        return points

    def values(self, points: Floats) -> Floats:
        """Log-likelihoods on the time scale."""
        size = max(_BLOCK // (self.size * (self.log_ages.size + _NODES.size * self.brackets.sum())), 1)
        with np.errstate(all="ignore"):
            blocks = [self._values(points[first : first + size]) for first in range(0, len(points), size)]
        values = np.concatenate(blocks) + self.constant
        return np.where(np.isfinite(values), values, -np.inf)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The points serve as their own parameters."""
        in_order = (self.ordered(points) == points).all(axis=1)
        return np.where(in_order, self.values(points), -np.inf), points

    def cumulative_hazards(self, parameters: Floats, ages: Floats) -> Floats:
        return self._combined(parameters, np.exp(self._exponents(parameters, np.log(ages / self.unit))))[0]

    def straightened(self, parameters: Floats) -> Floats:
        return parameters

    def natural(self, points: Floats) -> Floats:
        """The parameters, in the order of `names`."""
        values = np.exp(points)
        values[..., 1 : 2 * self.size : 2] *= self.unit
        return values

    def ranges(self, points: Floats) -> tuple[Floats, Floats]:
        """Each parameter's least and greatest value. A scale that has drifted far off is unbounded."""
        lower, upper = self.natural(points).min(axis=0), self.natural(points).max(axis=0)
        scales = slice(1, 2 * self.size, 2)
        upper[scales][points[:, scales].max(axis=0) > math.log(SCALE_REACH) / 2] = np.inf
        return lower, upper

    def failures_by_weibull(self, point: Floats) -> Floats:
        """How many of the failures each Weibull accounts for; a bracket is judged at its end."""
        _, _, at, until, weight, label = self.table
        with np.errstate(all="ignore"):
            parts = self._hazards(point[None], self.log_ages[np.maximum(at, until)])[1][:, 0]
            shares = np.nan_to_num(np.exp(parts - _log_sum(parts, 0)))
        counts: Floats = np.where(label > 0, label == 1 + np.arange(self.size)[:, None], shares) @ weight
        return counts

    def label_term(self, point: Floats) -> float:
        """What the failures' labels add to the log-likelihood of their times."""
        return 0.0

    @abstractmethod
    def degenerate(self, single: Floats) -> Floats:
        """Points that amount to the single Weibull. If the region holds them, it is that wide."""

    def _exponents(self, points: Floats, log_ages: Floats) -> Floats:
        """The log of each Weibull's cumulative hazard, by Weibull, point and age."""
        log_shapes, log_scales = (points.T[first : 2 * self.size : 2, :, None] for first in (0, 1))
        exponents: Floats = np.minimum(np.exp(log_shapes) * (log_ages - log_scales), 600.0)
        return exponents

    def _hazards(self, points: Floats, log_ages: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard, and the log of each Weibull's part of the hazard."""
        exponents = self._exponents(points, log_ages)
        cumulative, log_weights = self._combined(points, np.exp(exponents))
        return cumulative, exponents + log_weights + (points.T[: 2 * self.size : 2, :, None] - log_ages)

    def _values(self, points: Floats) -> Floats:
        _, leaving, at, until, weight, _ = self.table
        cumulative, parts = self._hazards(points, self.log_ages)
        counted = leaving != 0
        values: Floats = self._log_hazards(parts[..., at[self.exact]]) @ weight[self.exact]
        values -= cumulative[:, counted] @ leaving[counted]
        if self.brackets.any():
            added = cumulative[:, until[self.brackets]] - cumulative[:, at[self.brackets]]
            values += np.log(-np.expm1(-added)) @ weight[self.brackets]
        return values

    def _log_hazards(self, parts: Floats) -> Floats:
        return _log_sum(parts, 0)


class MixtureLandscape(Weibulls):
    """The last coordinate is the logit of the fraction. The first population has the smaller scale."""

    names, size = ("shape_1", "scale_1", "shape_2", "scale_2", "fraction"), 2

    def __init__(self, sample: LifeSample, max_shape: float) -> None:
        super().__init__(sample, max_shape)
        least = logit(min(_FEWEST_UNITS / sample.units, 0.25))
        self.lower, self.upper = np.append(self.lower, least), np.append(self.upper, -least)

    def _combined(self, points: Floats, own: Floats) -> tuple[Floats, Floats]:
        cumulative, first, second = mixed(expit(points[:, -1:]), *own)
        return cumulative, np.stack([first, second])

    def ordered(self, points: Floats) -> Floats:
        swapped = points[:, [2, 3, 0, 1, 4]] * [1, 1, 1, 1, -1]
        return np.where(points[:, [1]] > points[:, [3]], swapped, points)

    def degenerate(self, single: Floats) -> Floats:
        equal = [[*single, *single, share] for share in (self.lower[-1], self.upper[-1])]
        return np.clip(equal, self.lower, self.upper)

    def natural(self, points: Floats) -> Floats:
        values = super().natural(points)
        values[..., -1] = expit(points[..., -1])
        return values

    def model(self, parameters: Floats) -> LifeDistribution:
        return WeibullMixture(*np.roll(self.natural(parameters), 1).tolist())


class DefectiveLandscape(Weibulls):
    """The last coordinate is the log of the fraction."""

    names, size = ("shape", "scale", "fraction"), 1

    def __init__(self, sample: LifeSample, max_shape: float) -> None:
        super().__init__(sample, max_shape)
        self.lower, self.upper = np.append(self.lower, math.log(_SMALLEST_FRACTION)), np.append(self.upper, 0)

    def _combined(self, points: Floats, own: Floats) -> tuple[Floats, Floats]:
        return mixed(np.exp(points[:, -1:]), own[0], 0.0)[:2]

    def degenerate(self, single: Floats) -> Floats:
        return np.clip([[*single, 0.0]], self.lower, self.upper)

    def model(self, parameters: Floats) -> LifeDistribution:
        return DefectiveWeibull(*self.natural(parameters).tolist())


class ModesLandscape(Weibulls):
    """A row's label is its mode's place from 1, or 0 if unknown. Unlabelled, the lower shape comes first."""

    def __init__(self, sample: LifeSample, max_shape: float, modes: Sequence[str], labels: Ints) -> None:
        self.modes, self.size = modes, len(modes)
        self.names = [f"{field}.{mode}" for mode in modes for field in ("shapes", "scales")]
        super().__init__(sample, max_shape, labels)
        self.labelled = self.table.label > 0

    def _combined(self, points: Floats, own: Floats) -> tuple[Floats, float]:
        return own.sum(axis=0), 0.0

    def ordered(self, points: Floats) -> Floats:
        if self.labelled.any():
            return points
        return np.where(points[:, [0]] > points[:, [2]], points[:, [2, 3, 0, 1]], points)

    def model(self, parameters: Floats) -> LifeDistribution:
        shapes, scales = (
            dict(zip(self.modes, row, strict=True))
            for row in self.natural(parameters).reshape(-1, 2).T.tolist()
        )
        return CompetingModes(shapes, scales)

    def label_term(self, point: Floats) -> float:
        if not self.labelled.any():
            return 0.0
        unlabelled = copy(self)
        unlabelled.table = self.table._replace(label=0 * self.table.label)
        unlabelled.labelled = np.zeros_like(self.labelled)
        return float(self.values(point[None])[0] - unlabelled.values(point[None])[0])

    def degenerate(self, single: Floats) -> Floats:
        if self.labelled.any():
            return np.empty((0, self.lower.size))
        vanished = [[*single, log_shape, self.upper[1]] for log_shape in (single[0] - 0.5, self.upper[0])]
        return self.ordered(np.clip(vanished, self.lower, self.upper))

    def _log_hazards(self, parts: Floats) -> Floats:
        label = self.table.label[self.exact]
        logs: Floats = np.take_along_axis(parts, label[None, None] - 1, 0)[0]
        logs[:, label == 0] = _log_sum(parts[..., label == 0], 0)
        return logs

    def _values(self, points: Floats) -> Floats:
        """A labelled bracket adds its mode's share of the chance of failing within it."""
        values, rows = super()._values(points), self.labelled & self.brackets
        if rows.any():
            log_nodes, log_weights = self._quadrature
            cumulative, parts = self._hazards(points, log_nodes.ravel())
            chances = _log_sum(
                (parts - cumulative).reshape(self.size, len(points), *log_nodes.shape) + log_weights, 3
            )
            own = np.take_along_axis(chances, self.table.label[rows][None, None] - 1, 0)[0]
            values += (own - _log_sum(chances, 0)) @ self.table.weight[rows]
        return values

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        """Gauss-Legendre in the sixth root of age, which smooths a hazard that is infinite at 0."""
        rows = self.labelled & self.brackets
        low, high = (
            np.exp(self.log_ages[ends[rows], None] / 6) for ends in (self.table.at, self.table.until)
        )
        log_roots = np.log(low + (high - low) * (_NODES + 1) / 2)
        return 6 * log_roots, np.log(_WEIGHTS) + 5 * log_roots


def _log_sum(logs: Floats, axis: int) -> Floats:
    top = logs.max(axis=axis, keepdims=True)
    total: Floats = np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)
    return total
