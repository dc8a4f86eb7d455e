"""The edge of a likelihood region, corrected for small samples.

The plain region ends where the signed root r = sqrt(2 (maximum - log-likelihood)) reaches a normal score.
With five failures that covers about 84 % in place of 90 %. Here it ends where the modified root
r* = r + log(q / r) / r does, with q from the Laplace approximation to the conditional (pivotal) law of a
location-scale family. That law is exact for complete and failure-censored samples.
"""

import math

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.likelihood.surface import Summit, Surface
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress

_STEPS = 40
_TOLERANCE = 2e-3
# With one or two failures the expansion breaks down; this keeps the region finite.
_LARGEST_CORRECTION = 2.0
_SMALLEST_ROOT = 0.05
# A ray gives up after this many standard errors, or this near the edge of the domain.
_FARTHEST = 200.0
_NEAR_EDGE = 0.999


def timed_share(sample: LifeSample, life: LifeDistribution) -> float:
    """The share of the exposure that was ended by the clock rather than by a failure.

    Estimating the level of a life costs one degree of freedom when failures end the observation, and none
    when its length is set beforehand. A suspension at the very age of a failure is taken as caused by it.
    """
    if sample.exact.all():
        return 0.0
    exposure = life.cumulative_hazard(sample.time)
    if (late := sample.entry > 0).any():
        with np.errstate(invalid="ignore"):
            exposure[late] -= life.cumulative_hazard(sample.entry[late])
    ages = np.append(np.sort(sample.time[sample.exact]), np.inf)
    timed = ~sample.failed & (ages[np.searchsorted(ages, sample.time)] != sample.time)
    total = float(sample.count @ exposure)
    return float(sample.count[timed] @ exposure[timed]) / total if 0 < total < math.inf else 0.0


def log_weight(summit: Summit, timed: float, steps: Floats, information: Floats) -> Floats:
    """The invariant measure of a location-scale family, relative to its value at the summit.

    Censoring by the clock makes the number of failures random. The measure then moves toward Jeffreys'
    for the intercept, whose `information` is given, which treats that count as a mid-p interval does.
    Both ends of `timed` follow from theory; the square root between them was set by simulation.
    """
    of_count = np.log(np.abs(information) * summit.axes[0][0] ** 2 + 1e-300) / 2
    weight: Floats = math.sqrt(timed) * of_count + (timed - 2) * np.log1p(steps[1] / summit.slope)
    return weight


def trace(
    surface: Surface, summit: Summit, timed: float, level: float, rays: int, progress: Progress
) -> tuple[Floats, Floats, Flags]:
    """Intercepts and slopes at which rays from the summit reach `level`, and which rays never do."""
    angles = np.arange(rays) * (2 * math.pi / rays)
    scores = np.column_stack([np.cos(angles), np.sin(angles)])
    directions = summit.offset(scores if len(summit.axes) == 2 else np.array([[1.0], [-1.0]]))
    with np.errstate(all="ignore"):
        farthest = _reach(surface, summit, directions)
        distance = np.minimum(level, 0.7 * farthest)
        inside, outside = np.zeros_like(distance), np.full_like(distance, np.inf)
        earlier: tuple[Floats, Floats] | None = None
        for step in range(_STEPS):
            progress(step / (step + 2))
            shortfall, rate = _shortfall(surface, summit, timed, level, directions * distance)
            rate /= distance
            if earlier is not None:
                secant = (earlier[1] - shortfall) / (distance - earlier[0])
                rate = np.where(secant > 0, secant, rate)
            earlier, within = (distance, shortfall), shortfall > 0
            inside, outside = np.where(within, distance, inside), np.where(within, outside, distance)
            aimed = distance + shortfall / rate
            fallback = np.minimum((inside + outside) / 2, 2 * distance)
            distance = np.minimum(np.where((aimed >= inside) & (aimed <= outside), aimed, fallback), farthest)
            is_open = inside >= farthest
            if ((np.abs(shortfall) < _TOLERANCE) | is_open | (outside < inside * (1 + 1e-4))).all():
                break
    steps = directions * distance
    return summit.intercept + steps[0], summit.slope + steps[1], is_open


def _reach(surface: Surface, summit: Summit, directions: Floats) -> Floats:
    farthest = np.full(directions.shape[1], _FARTHEST)
    for along, across in surface.edges:
        approach = -(along * directions[0] + across * directions[1])
        room = _NEAR_EDGE * (along * summit.intercept + across * summit.slope)
        farthest = np.where(approach * farthest > room, room / approach, farthest)
    return farthest


def _shortfall(
    surface: Surface, summit: Summit, timed: float, level: float, steps: Floats
) -> tuple[Floats, Floats]:
    """How far r* is under `level` after each step from the summit, and how fast r grows with the step."""
    table = surface.derivatives_at(summit.intercept + steps[0], summit.slope + steps[1])
    value, by_intercept, by_slope, intercepts, mixed, slopes = table
    root = np.sqrt(np.maximum(2 * (summit.value - value), 1e-12))
    if len(summit.axes) == 1:
        squared_q = (by_intercept * summit.axes[0][0]) ** 2
    else:
        # The information along the contour, over the determinant of the information at the summit.
        tangent = (intercepts * by_slope - 2 * mixed * by_intercept) * by_slope + slopes * by_intercept**2
        squared_q = np.abs(tangent) * (summit.axes[0][0] * summit.axes[1][1]) ** 2
    correction = (np.log(np.sqrt(squared_q) / root) - log_weight(summit, timed, steps, intercepts)) / root
    correction = np.fmin(np.fmax(correction, -_LARGEST_CORRECTION), level - _SMALLEST_ROOT)
    return level - correction - root, -(by_intercept * steps[0] + by_slope * steps[1]) / root
