"""The global search over q and q_preventive: a grid in their logits, then a climb from each summit."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.repairable.surface import Peak, Position, Surface

# Few failures allow a high shape, and so narrow peaks; they also make a fine grid cheap.
_FEW_FAILURES, _FINE_STEP, _STEP = 40, 0.25, 0.5
# Beyond this logit the surface varies with log q, or log(1 - q), and so more slowly.
_CENTRE = 4.0
_MOST_TAIL_NODES = 16
_MOST_CLIMBS = 12
# A peak this little above the edge of the domain is taken to be on it.
_TIE = 1e-8


@dataclass(frozen=True, eq=False)
class Survey:
    surface: Surface
    axes: tuple[Floats, Floats]
    """The grid's logits of q and of q_preventive."""
    values: Floats
    peaks: list[Peak]
    """Highest first. Two climbs may have reached the same one."""

    @property
    def best(self) -> Peak:
        return self.peaks[0]

    def profile(self, axis: int, coordinate: float, progress: Progress = silent) -> Peak:
        """The best that can be reached with one of the two effects held."""
        other = self.axes[1 - axis]
        held = np.full(other.size, coordinate)
        logits, preventive = (other, held) if axis else (held, other)
        values, shapes = self.surface.scan(logits, preventive, progress)
        node = int(values.argmax())
        best = Peak(float(values[node]), float(shapes[node]), _placed(axis, coordinate, float(other[node])))
        if other.size == 1:
            return best
        start = _placed(axis, coordinate, _inner(other, node))
        return max(best, self.surface.climb(start, (1 - axis, 1 - axis), _FINE_STEP, progress))


def survey(surface: Surface, progress: Progress = silent) -> Survey:
    fixed = np.array([surface.fixed_logit])
    if not surface.dimensions:
        peak = surface.at((surface.fixed_logit, surface.fixed_logit))
        return Survey(surface, (fixed, fixed), np.array([[peak.value]]), [peak])
    nodes = _nodes(surface)
    axes = (nodes, nodes if surface.dimensions == 2 else fixed)
    values, shapes = surface.grid(*axes, stage(progress, 0.0, 0.7))
    summits = _summits(values)
    peaks = []
    for done, (row, column) in enumerate(summits):
        report = stage(progress, 0.7 + 0.3 * done / len(summits), 1.0)
        report(0.0)
        position = (float(axes[0][row]), float(axes[1][column]))
        node = Peak(float(values[row, column]), float(shapes[row, column]), position)
        start = (_inner(axes[0], row), _inner(axes[1], column))
        top = surface.climb(start, (0, surface.dimensions - 1), _FINE_STEP / 2, report)
        peaks.append(node if node.value >= top.value - _TIE else _onto_edges(surface, top))
    return Survey(surface, axes, values, sorted(peaks, reverse=True))


def _nodes(surface: Surface) -> Floats:
    """A small q matters until q times the age is well under the shortest gap; 1 - q likewise."""
    gap, _, used, _, _ = surface.problem[0]
    lowest = max(-math.log(gap[used].min()), _CENTRE) + 3
    highest = max(math.log(surface.rows), _CENTRE) + 3
    step = _FINE_STEP if surface.failures <= _FEW_FAILURES else _STEP
    centre = np.arange(-_CENTRE, _CENTRE + step / 2, step)
    return np.concatenate([-_tail(lowest)[::-1], centre, _tail(highest)])


def _tail(furthest: float) -> Floats:
    count = min(math.ceil(furthest - _CENTRE), _MOST_TAIL_NODES)
    tail = _CENTRE * (furthest / _CENTRE) ** (np.arange(1, count + 2) / count)
    tail[-1] = math.inf
    return tail


def _summits(values: Floats) -> list[tuple[int, int]]:
    """Nodes that no neighbour along an axis exceeds, highest first.

    Diagonals are left out so that a ridge gives several. On a plateau the largest q stands for all.
    """
    summit = np.ones(values.shape, dtype=bool)
    for heights, flags in ((values, summit), (values.T, summit.T)):
        rising = heights[1:] >= heights[:-1] - _TIE
        flags[1:] &= rising
        flags[:-1] &= ~rising
    summit.flat[values.argmax()] |= not summit.any()
    found = np.flatnonzero(summit)
    found = found[np.argsort(-values.flat[found], kind="stable")[:_MOST_CLIMBS]]
    return [divmod(node, values.shape[1]) for node in found.tolist()]


def _inner(axis: Floats, node: int) -> float:
    """The nearest finite logit, from which a climb can move."""
    return float(axis[min(max(node, 1), axis.size - 2)])


def _placed(axis: int, coordinate: float, other: float) -> Position:
    return (other, coordinate) if axis else (coordinate, other)


def _onto_edges(surface: Surface, peak: Peak) -> Peak:
    for axis in range(surface.dimensions):
        coordinate, other = peak.position[axis], peak.position[1 - axis]
        if abs(coordinate) > _CENTRE:
            edge = surface.at(_placed(axis, math.copysign(math.inf, coordinate), other))
            peak = edge if edge.value >= peak.value - _TIE else peak
    return peak
