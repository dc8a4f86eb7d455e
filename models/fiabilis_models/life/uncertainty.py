"""What the data leaves unknown about a fitted life, in a form that bounds any quantity drawn from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.fits import Interval, IntervalMethod
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.ensemble import Ensemble

# Some quantities of a model, as a flat list of the same length for every model.
Measure: TypeAlias = Callable[[LifeDistribution], ArrayLike]

# On an open side of a region, a bound this many times off the estimate is only where the search stopped.
_ADRIFT = np.log(100.0)
_NEIGHBOURS = np.array([[-1], [0], [1]])


@dataclass(frozen=True)
class Band:
    """One confidence interval per quantity."""

    lower: Floats
    upper: Floats

    def __getitem__(self, index: int) -> Interval:
        return Interval(float(self.lower[index]), float(self.upper[index]))


def normal_level(confidence: float) -> float:
    """The normal score that bounds a two-sided interval."""
    return float(ndtri((1 + confidence) / 2))


@dataclass(frozen=True)
class Uncertainty(ABC):
    method: ClassVar[IntervalMethod]

    estimate: LifeDistribution
    models: Sequence[LifeDistribution]
    # That of a richer family which the data cannot rule out: predictions are bounded under both.
    hedge: "Uncertainty | None" = field(default=None, kw_only=True)

    @cached_property
    def ensemble(self) -> Ensemble:
        """The estimate, then the other models."""
        return Ensemble((self.estimate, *self.models))

    def bounds(self, measure: Measure) -> Band:
        return self.table_bounds(lambda ensemble: ensemble.measured(measure))

    def table_bounds(self, tabulate: Callable[[Ensemble], Floats]) -> Band:
        """Of quantities that are found for all the models at once."""
        own = self._bounds(tabulate(self.ensemble), signed=False)
        if self.hedge is None:
            return own
        richer = self.hedge.table_bounds(tabulate)
        return Band(np.minimum(own.lower, richer.lower), np.maximum(own.upper, richer.upper))

    def _bounds(self, values: Floats, signed: ArrayLike) -> Band:
        """Positive quantities are handled on the log scale, unless marked as `signed`."""
        estimate, logged = values[0], ~((values < 0).any(axis=0) | np.asarray(signed))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            scaled = np.where(logged, np.log(values), values)
            limits = np.array(self._limits(scaled[0], scaled[1:], logged))
            limits = np.where(logged, np.exp(limits), limits)
        # The estimate lies within its interval, and exactly on it when nothing can move it.
        limits = np.where((values == estimate).all(axis=0), estimate, limits)
        return Band(np.minimum(limits[0], estimate), np.maximum(limits[1], estimate))

    def parameter_intervals(self) -> dict[str, Interval]:
        names = list(self.estimate.flat_parameters())

        def measure(model: LifeDistribution) -> list[float]:
            values = model.flat_parameters()
            return [values.get(name, np.nan) for name in names]

        signed = [name in self.estimate.signed_parameters for name in names]
        band = self._bounds(self.ensemble.measured(measure), signed)
        return {name: band[index] for index, name in enumerate(names)}

    @abstractmethod
    def _limits(self, estimate: Floats, values: Floats, logged: Flags) -> tuple[Floats, Floats]:
        """`values` has one row per model."""


@dataclass(frozen=True)
class Region(Uncertainty):
    """Models on the edge of a likelihood region. A quantity's interval is its range over them."""

    method = "profile"

    # Which models stand where the search gave up without finding the edge.
    open_sides: Flags | None = None

    def _limits(self, estimate: Floats, values: Floats, logged: Flags) -> tuple[Floats, Floats]:
        # The least of a quantity is the greatest of its opposite: both are found in one pass.
        values = np.fmax(np.concatenate([-values, values], axis=1), -np.inf)
        peak = self._peak(values)
        if self.open_sides is not None:
            adrift = peak - np.append(-estimate, estimate) > np.tile(np.where(logged, _ADRIFT, 0.0), 2)
            peak = np.where(self.open_sides[values.argmax(axis=0)] & adrift, np.inf, peak)
        return -peak[: estimate.size], peak[estimate.size :]

    def _peak(self, values: Floats) -> Floats:
        greatest: Floats = values.max(axis=0)
        return greatest


@dataclass(frozen=True)
class Ring(Region):
    """A region whose models go evenly round a closed curve, so that an extreme can be interpolated."""

    def _peak(self, values: Floats) -> Floats:
        around = values[(values.argmax(axis=0) + _NEIGHBOURS) % len(values), np.arange(values.shape[1])]
        before, top, after = around[0], around[1], around[2]
        rise = (after - before) ** 2 / (8 * (2 * top - before - after))
        return np.where(np.isfinite(rise), top + rise, top)


@dataclass(frozen=True)
class Linearised(Uncertainty):
    """The delta method. Models come in pairs, `step` standard errors each way along independent axes."""

    method = "wald"

    step: float
    confidence: float

    def standard_errors(self) -> dict[str, float]:
        values = np.array([list(vars(model).values()) for model in self.models])
        return dict(zip(vars(self.estimate), self._errors(values).tolist(), strict=True))

    def _limits(self, estimate: Floats, values: Floats, logged: Flags) -> tuple[Floats, Floats]:
        margin = normal_level(self.confidence) * self._errors(values)
        return estimate - margin, estimate + margin

    def _errors(self, values: Floats) -> Floats:
        errors: Floats = np.hypot.reduce((values[::2] - values[1::2]) / (2 * self.step), axis=0, initial=0.0)
        return errors


@dataclass(frozen=True)
class Resampled(Uncertainty):
    """Percentiles over refitted or simulated models."""

    method = "bootstrap"

    confidence: float

    def _limits(self, estimate: Floats, values: Floats, logged: Flags) -> tuple[Floats, Floats]:
        # A parameter that some models lack (NaN) sorts last, and is left out.
        ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
        known = (~np.isnan(values)).sum(axis=0)
        rank = np.maximum(np.round((known + 1) * (1 - self.confidence) / 2).astype(int) - 1, 0)
        return ordered[rank, columns], ordered[known - 1 - rank, columns]
