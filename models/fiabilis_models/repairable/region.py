"""The models that a likelihood-ratio test does not reject. Their range is the profile interval."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, lambertw, logit, stdtrit

from fiabilis_models.arrays import Floats
from fiabilis_models.life.uncertainty import normal_level
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.repairable.cloud import Cloud
from fiabilis_models.repairable.process import Hpp
from fiabilis_models.repairable.search import Survey
from fiabilis_models.repairable.surface import Peak, Surface

# By the number of effects estimated: nodes across each, and shapes tried at each position.
_NODES = (1, 21, 11)
_SHAPES = (65, 13, 7)
# Stands for an infinite logit when a root is bracketed.
_FAR = 40.0
# A free q fits the chance runs of a long history, as an autoregression does, and the more so with few
# assets. This weight was set by simulation; benchmarks/kijima_coverage.py checks it on other draws.
_MEMORY = 1.6
# Kijima II near q = 1 is mistaken for a sharp wear that repairs undo, so the weight gains this times q^8.
_LONG_MEMORY, _NEAR_ONE = 2.2, 8


@dataclass(frozen=True)
class Floor:
    """The value of the surface on the edge of a region."""

    level: float
    drop: float = 0.0
    """How much lower it is at q = 1."""

    def at(self, q: Floats) -> Floats:
        return self.level - self.drop * q**_NEAR_ONE

    def excess(self, peak: Peak) -> float:
        return peak.value - float(self.at(expit(peak.position[0])))


def small_sample_factor(surface: Surface, confidence: float, memory: float = _MEMORY) -> float:
    """By how much the chi-square limit of a likelihood ratio is raised.

    With a shape, the limit is n log(1 + t^2 / (n - p)), which is exact for a normal regression on p
    terms. A lone rate has Bartlett's factor.
    """
    failures = surface.failures
    if surface.family is Hpp:
        return 1 + 1 / (6 * failures)
    freedom, level = max(failures - 1 - surface.dimensions, 1), (1 + confidence) / 2
    factor = failures * math.log1p(stdtrit(freedom, level) ** 2 / freedom) / normal_level(confidence) ** 2
    if not surface.dimensions:
        return factor
    histories = surface.histories
    shares = np.bincount(histories.asset, histories.failed & surface.used) / failures
    return factor * (1 + memory * math.sqrt(shares @ shares / failures))


def region_floor(survey: Survey, confidence: float) -> Floor:
    surface, half_limit = survey.surface, normal_level(confidence) ** 2 / 2
    usual, near_one = (
        half_limit * small_sample_factor(surface, confidence, memory)
        for memory in (_MEMORY, _MEMORY + _LONG_MEMORY * surface.family.whole_age)
    )
    return Floor(survey.best.value - usual, near_one - usual)


def profile_cloud(survey: Survey, confidence: float, progress: Progress = silent) -> Cloud:
    surface, floor = survey.surface, region_floor(survey, confidence)
    edges = region_edges(survey, floor, stage(progress, 0.0, 0.3))
    axes = spanning_axes(survey, edges, _NODES[surface.dimensions])
    tried = [*grid_peaks(surface, axes, stage(progress, 0.3, 0.4)), *survey.peaks]
    turns = _chebyshev(0.0, 1.0, _SHAPES[surface.dimensions])
    peaks = [*(peak for peak in tried if floor.excess(peak) > 0), *edges]
    pieces = []
    for done, peak in enumerate(peaks):
        progress(0.4 + 0.6 * done / len(peaks))
        lower, upper = surface.shape_limits(peak, peak.value - max(floor.excess(peak), 1e-9))
        shapes = lower * (upper / lower) ** turns
        pieces.append((shapes, *surface.along_shape(peak.position, shapes)[:2]))
    shape, value, log_scale = np.concatenate(pieces, axis=1)
    effects = expit(np.array([peak.position for peak in peaks])).repeat(turns.size, axis=0).T
    # Multiplying the best intensity by r costs n (r - 1 - log r); Lambert's function inverts that.
    argument = -np.exp(
        -1 - np.maximum(value - floor.at(effects[0]), 1e-9 * surface.failures) / surface.failures
    )
    sides = [
        np.array([shape, log_scale - np.log(-lambertw(argument, branch).real) / shape, *effects])
        for branch in (0, -1)
    ]
    return Cloud.of(np.concatenate(sides, axis=1), surface.family.whole_age)


def region_edges(survey: Survey, floor: Floor, progress: Progress) -> list[Peak]:
    """For each effect estimated, the best models at its lowest and highest values above `floor`."""
    ends = [(axis, side) for axis in range(survey.surface.dimensions) for side in (-1, 1)]
    return [
        _edge(survey, axis, side, floor, stage(progress, done / len(ends), done / len(ends)))
        for done, (axis, side) in enumerate(ends)
    ]


def spanning_axes(survey: Survey, edges: list[Peak], nodes: int) -> list[Floats]:
    """Logits across the region: evenly in q, with some of the search's for what happens near 0 and 1."""
    axes = list(survey.axes)
    for axis in range(survey.surface.dimensions):
        lower, upper = (edge.position[axis] for edge in edges[2 * axis : 2 * axis + 2])
        coarse = axes[axis][:: survey.surface.dimensions]
        coarse = coarse[(coarse > lower) & (coarse < upper) & (np.abs(coarse) > 3)]
        even = logit(_chebyshev(float(expit(lower)), float(expit(upper)), nodes))
        axes[axis] = np.unique(np.concatenate([even, coarse, [survey.best.position[axis]]]))
    return axes


def grid_peaks(surface: Surface, axes: list[Floats], progress: Progress) -> list[Peak]:
    values, shapes = surface.grid(axes[0], axes[1], progress)
    positions = [(first, second) for first in axes[0].tolist() for second in axes[1].tolist()]
    return list(map(Peak, values.ravel().tolist(), shapes.ravel().tolist(), positions))


def _edge(survey: Survey, axis: int, side: int, floor: Floor, progress: Progress) -> Peak:
    """Walks outwards from the furthest point known to be inside, so a region in pieces is spanned."""
    nodes = survey.axes[axis]
    known = [peak.position[axis] for peak in survey.peaks if floor.excess(peak) > 0]
    above = survey.values > floor.at(expit(survey.axes[0]))[:, None]
    known += nodes[above.any(axis=1 - axis)].tolist()
    inside = side * max(side * coordinate for coordinate in known)

    def excess(coordinate: float) -> float:
        return floor.excess(survey.profile(axis, coordinate, progress))

    for node in nodes[side * nodes > side * inside][::side].tolist():
        if excess(node) < 0:
            near, far = (min(max(coordinate, -_FAR), _FAR) for coordinate in (inside, node))
            inside = brentq(excess, near, far, xtol=1e-5) if excess(near) > 0 > excess(far) else node
            break
        inside = node
    return survey.profile(axis, inside, progress)


def _chebyshev(lower: float, upper: float, count: int) -> Floats:
    """Points that are evenly spaced around an ellipse which spans the range."""
    share: Floats = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return np.clip(lower + (upper - lower) * share, lower, upper)
