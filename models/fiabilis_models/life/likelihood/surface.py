"""A log-likelihood as a surface over two coordinates, and the climb to its summit.

Every smooth family is written with an `intercept` and a positive `slope`, chosen so that the surface is
nearly quadratic and a quantile nearly linear, whatever the unit of time.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.likelihood import refusals
from fiabilis_models.life.sample import LifeSample

# The log-likelihood; its gradient by intercept and by slope; the observed information for the
# intercept, for both, and for the slope.
Derivatives: TypeAlias = tuple[float, float, float, float, float, float]

_STEPS = 200
_HALVINGS = 50
# Newton's method doubles its digits at each step: from this near (in squared standard errors), one
# more is enough and need not be checked.
_NEAR = 1e-10
# A standard error is so small in a large sample that this near leaves as many digits, and spares a pass.
_LARGE_SAMPLE, _NEAR_IF_LARGE = 50_000, 1e-3
# A standard error this large, in scores, means a ridge that climbs for ever.
_FLAT = 1e4


class Surface(ABC):
    distribution: type[LifeDistribution]
    sample: LifeSample
    start: tuple[float, float]
    # Added to a value of the surface, it gives the log-likelihood on the time scale.
    constant: float
    slope_is_fixed = False
    # The domain: `edge[0] * intercept + edge[1] * slope > 0` for each edge.
    edges: tuple[tuple[float, float], ...] = ((0.0, 1.0),)

    @abstractmethod
    def derivatives(self, intercept: float, slope: float) -> Derivatives: ...

    @abstractmethod
    def derivatives_at(self, intercepts: Floats, slopes: Floats) -> Floats:
        """The same, with one column per point."""

    @abstractmethod
    def parameters(self, intercept: float, slope: float) -> tuple[float, ...]:
        """In the order of the distribution's fields. Raises OverflowError past the range of floats."""

    def model(self, intercept: float, slope: float) -> LifeDistribution:
        return self.distribution(*self.parameters(intercept, slope))

    def contains(self, intercept: float, slope: float) -> bool:
        return all(along * intercept + across * slope > 0 for along, across in self.edges)


@dataclass(frozen=True, slots=True)
class Summit:
    intercept: float
    slope: float
    value: float
    # Steps of one standard error in independent directions, one per free coordinate.
    axes: tuple[tuple[float, float], ...]

    def offset(self, scores: Floats) -> Floats:
        """Rows of independent scores, as steps in intercept (first row) and in slope (second)."""
        steps: Floats = (scores @ np.array(self.axes)).T
        return steps


def climb(surface: Surface) -> Summit:
    """Newton's method, with steps halved until they go up."""
    intercept, slope = surface.start
    here = surface.derivatives(intercept, slope)
    near = _NEAR if surface.sample.time.size < _LARGE_SAMPLE else _NEAR_IF_LARGE
    for _ in range(_STEPS):
        along, across = _newton_step(here, surface.slope_is_fixed)
        gain = along * here[1] + across * here[2]
        if not math.isfinite(gain):
            break
        if gain < near and abs(along) + abs(across) / slope < 1e-3:
            return _summit(surface, intercept + along, slope + across, (here[0] + gain / 2, *here[1:]))
        size = min(1.0, -0.9 * slope / across) if across < 0 else 1.0
        for _ in range(_HALVINGS):
            there = surface.derivatives(intercept + size * along, slope + size * across)
            # Near the top of a large sample, rounding hides what a step gains.
            if there[0] >= here[0] - 1e-13 * abs(here[0]) and math.isfinite(there[0] + there[3] + there[5]):
                break
            size /= 2
        else:
            break
        stalled = there[0] <= here[0] and gain < 1e-4 and abs(along) + abs(across) / slope < 1e-3
        intercept, slope, here = intercept + size * along, slope + size * across, there
        if stalled:
            return _summit(surface, intercept, slope, here)
    raise NotEstimable(refusals.no_maximum(surface.distribution.family), "data")


def _newton_step(here: Derivatives, slope_is_fixed: bool) -> tuple[float, float]:
    _, by_intercept, by_slope, intercepts, mixed, slopes = here
    if slope_is_fixed:
        return by_intercept / (abs(intercepts) or 1.0), 0.0
    if not (intercepts > 0 and intercepts * slopes > mixed * mixed):
        # Not concave here, as happens with late entry: lift the lowest eigenvalue above 0.
        lowest = (intercepts + slopes) / 2 - math.hypot((intercepts - slopes) / 2, mixed)
        lift = -2 * lowest + 1e-8 * (abs(intercepts) + abs(slopes))
        intercepts, slopes = intercepts + lift, slopes + lift
    determinant = (intercepts * slopes - mixed * mixed) or math.nan
    return (
        (slopes * by_intercept - mixed * by_slope) / determinant,
        (intercepts * by_slope - mixed * by_intercept) / determinant,
    )


def _summit(surface: Surface, intercept: float, slope: float, here: Derivatives) -> Summit:
    value, _, _, intercepts, mixed, slopes = here
    if intercepts * _FLAT**2 > 1 and surface.contains(intercept, slope):
        axis = (1 / math.sqrt(intercepts), 0.0)
        if surface.slope_is_fixed:
            return Summit(intercept, slope, value, (axis,))
        left = slopes - mixed * mixed / intercepts
        if left * (slope * _FLAT) ** 2 > 1:
            error = 1 / math.sqrt(left)
            return Summit(intercept, slope, value, (axis, (-error * mixed / intercepts, error)))
    raise NotEstimable(refusals.no_maximum(surface.distribution.family), "data")
