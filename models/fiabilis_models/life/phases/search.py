"""The global search for the phases' maximum likelihood.

A scan tries every change point and a ladder of shapes for one phase, the other held, and solves the
amounts at each. The peaks of a scan are polished in all coordinates, then their neighbouring gaps are
tried. With two phases, scans alternate from the best peaks and from a coarse grid of pairs.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.phases import kernels
from fiabilis_models.life.phases.grids import inside_gaps, lulls, spread, summits
from fiabilis_models.life.phases.kernels import CHANGE, CONSTANT, EARLY, SHAPE, WEAR
from fiabilis_models.life.phases.surface import Surface
from fiabilis_models.progress import Progress

_EARLY_SHAPES = np.array([0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0])
# Under a shape of 2 the hazard leaves the onset vertically, and every gap between failures has its own peak.
_ROUGH_SHAPES = np.array([1.08, 1.25, 1.55])
_SMOOTH_SHAPES = np.array([1.55, 2, 2.7, 4, 6.5, 11, 20, 50])
_ROUGH = 2.0
# Gaps to try around a peak, on each side.
_NEAR = np.unique(np.round(np.concatenate([np.arange(6), 1.35 ** np.arange(6, 40)]))).astype(np.int64)
# Log-likelihood units below the best within which a peak is still worth some work.
_POLISH_MARGIN, _FOLLOW_MARGIN, _NEIGHBOUR_MARGIN = 2.5, 1.5, 0.5
_MAX_ROUNDS, _BISECTIONS = 12, 14

Grid = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Peak:
    value: float
    point: Floats


def highest(peaks: Iterable[Peak]) -> Peak:
    return max(peaks, key=lambda peak: peak.value)


class Search:
    """`shapes` and `changes` are the bounds of `PhaseDomain`, with ages in the surface's unit."""

    def __init__(self, surface: Surface, shapes: Floats, changes: Floats, progress: Progress) -> None:
        self.surface, self.progress = surface, progress
        self.lower = np.concatenate([np.zeros(3), shapes[:, 0], changes[:, 0]])
        self.upper = np.concatenate([np.full(3, np.inf), shapes[:, 1], changes[:, 1]])
        self.knots = [np.unique(np.clip(np.append(surface.knots, ends), *ends)) for ends in changes]
        self._inside = [inside_gaps(knots) for knots in self.knots]
        self._scans = 0
        self.constant = self.climb(np.array([0, 0, surface.failures, 0, 0, *changes[:, 0]], float))
        self.peaks = [self.constant]
        self._done: set[tuple[object, ...]] = set()
        self._grids = {EARLY: self._early_grids(), WEAR: self._wear_grids()}

    def one_phase(self, side: int) -> Peak:
        """The best model made of the constant and this phase."""
        known = len(self.peaks)
        self._explore(self.constant.point, side)
        return self.settle([self.constant, *self.peaks[known:]])

    def both_phases(self) -> Peak:
        """Call `one_phase` for each side first: their peaks are among the starts."""
        alone = list(self.peaks)
        for side in EARLY, WEAR:
            for peak in self.leaders([p for p in alone if p.point[SHAPE + side] > 0], 4.0, side)[:2]:
                self._explore(peak.point, 1 - side)
        self._try_pairs()
        self._try_lulls()
        for _ in range(_MAX_ROUNDS):
            scans = self._scans
            for side in EARLY, WEAR:
                for peak in self.leaders(self.peaks, _FOLLOW_MARGIN, side)[:3]:
                    self._explore(peak.point, 1 - side)
            if scans == self._scans:
                break
        return self.settle(self.peaks)

    def settle(self, peaks: list[Peak]) -> Peak:
        """Try the gaps around the best of these peaks until none is better."""
        return highest(self._walk(peak) for peak in self.leaders(peaks, self._margin(1.0))[:4])

    def carried_over(self, peaks: list[Peak]) -> Peak:
        """The best model near peaks that were found on a condensed copy of the sample."""
        climbed = [self.climb(peak.point) for peak in self.leaders(peaks, 4.0)[:4]]
        self.peaks += climbed
        return self.settle(climbed)

    def along(self, point: Floats, side: int, floor: float) -> list[Peak]:
        """The profile likelihood of one change point, where it comes near `floor` or above."""
        starts = [
            start for grid in self._grids[side] for start in self._starts(point, side, grid, 10_000, False)
        ]
        best = {start.point[CHANGE + side]: start for start in sorted(starts, key=lambda start: start.value)}
        ages = np.array(sorted(age for age, start in best.items() if start.value > floor - _POLISH_MARGIN))
        peaks = [self.climb(best[age].point, held=side) for age in spread(ages, 60)]
        within = sorted((peak for peak in peaks if peak.value > floor), key=lambda p: p.point[CHANGE + side])
        if side == WEAR and within:
            peaks.append(self._last_onset(within[0], self.lower[CHANGE + WEAR], floor))
            peaks.append(self._last_onset(within[-1], self.upper[CHANGE + WEAR], floor))
        return peaks

    def _last_onset(self, inside: Peak, outside: float, floor: float) -> Peak:
        """Where the onset's profile falls to `floor`, by bisection."""
        for _ in range(_BISECTIONS):
            start = inside.point.copy()
            start[CHANGE + WEAR] = (start[CHANGE + WEAR] + outside) / 2
            start[SHAPE + WEAR] = self._shapes(WEAR, [max(start[SHAPE + WEAR], 1.01)])[0]
            middle = self.climb(start, held=WEAR)
            inside, outside = (middle, outside) if middle.value > floor else (inside, start[CHANGE + WEAR])
        return inside

    def climb(self, start: Floats, tolerance: float = 1e-5, held: int | None = None) -> Peak:
        """Polish. A rough onset is let go by stages, or Newton's steps would leap over its gap's peak."""
        self.progress(self._scans / (self._scans + 6))
        point, lower, upper = start.copy(), self.lower.copy(), self.upper.copy()
        if held is not None:
            lower[CHANGE + held] = upper[CHANGE + held] = point[CHANGE + held]
        for side in EARLY, WEAR:
            shape, change = SHAPE + side, CHANGE + side
            if point[shape] == 0:
                point[side] = upper[side] = lower[shape] = upper[shape] = 0.0
            elif not self.surface.bracketed and (side == EARLY or point[shape] == 1):
                # A step in the hazard is best at a failure time.
                lower[change] = upper[change] = point[change] = self.knots[side][self._gap(point, side)]
                upper[SHAPE + WEAR] = 1.0 if side == WEAR else upper[SHAPE + WEAR]
        # Every failure must start with some hazard.
        point[CONSTANT] = max(point[CONSTANT], 0.01)
        onset, widest = CHANGE + WEAR, (lower[CHANGE + WEAR], upper[CHANGE + WEAR])
        if 0 < point[SHAPE + WEAR] < _ROUGH and widest[0] < widest[1]:
            gap = self._gap(point, WEAR)
            lower[onset] = upper[onset] = point[onset]
            kernels.polish(self.surface.rows, point, lower, upper, 0.05)
            lower[onset], upper[onset] = self.knots[WEAR][[max(gap - 1, 0), gap]]
            value = kernels.polish(self.surface.rows, point, lower, upper, tolerance)
            if lower[onset] < point[onset] < upper[onset]:
                return Peak(value, point)
            lower[onset], upper[onset] = widest
        return Peak(kernels.polish(self.surface.rows, point, lower, upper, tolerance), point)

    def _explore(self, point: Floats, side: int) -> None:
        """Scan one phase over its whole domain, and polish what stands out."""
        if not self._first_time("explore", side, self._cell(point, 1 - side)):
            return
        self._scans += 1
        starts = [self._starts(point, side, grid, 4) for grid in self._grids[side]]
        self._climb_from([start for some in starts for start in some], _POLISH_MARGIN)

    def _try_pairs(self) -> None:
        """Two phases can be good together and poor alone: where they overlap, or leave a dip."""
        steps = (spread(self.knots[WEAR], 64), self._shapes(WEAR, [1.0]))
        curves = (self._onsets(14, 5), self._shapes(WEAR, [1.4, 2.5, 6, 20]))
        plans = ((self._shapes(EARLY, [1.0]), 64, steps), (self._shapes(EARLY, [0.6]), 24, steps))
        point = self.constant.point.copy()
        for shapes, ends, grid in (*plans, (self._shapes(EARLY, [0.55, 1.0]), 20, curves)):
            starts = []
            for shape, end in product(shapes, spread(self.knots[EARLY], ends)):
                point[SHAPE + EARLY], point[CHANGE + EARLY] = shape, end
                starts += self._starts(point, WEAR, grid, 1)
            self._climb_from(sorted(starts, key=lambda start: -start.value)[:6], 2 * _POLISH_MARGIN)

    def _try_lulls(self) -> None:
        """The early phase stops just before a lull in the failures, and wear-out takes over after it."""
        point, starts = self.constant.point.copy(), []
        for (first, last), shape in product(lulls(self.surface.rows), self._shapes(EARLY, [0.7, 1.0])):
            point[SHAPE + EARLY] = shape
            point[CHANGE + EARLY] = np.clip(first, self.lower[CHANGE + EARLY], self.upper[CHANGE + EARLY])
            low, high = self.knots[WEAR].searchsorted([first, last])
            gaps = slice(max(min(low, self.knots[WEAR].size - 1), high - 4), high + 3)
            if self.knots[WEAR][gaps].size:
                steps = (self.knots[WEAR][gaps], self._shapes(WEAR, [1.0]))
                curves = (self._inside[WEAR][gaps], self._shapes(WEAR, [1.12, 1.4, 1.9]))
                starts += self._starts(point, WEAR, steps, 1) + self._starts(point, WEAR, curves, 1)
        self._climb_from(sorted(starts, key=lambda start: -start.value)[:12], 2 * _POLISH_MARGIN)

    def _walk(self, peak: Peak) -> Peak:
        for _ in range(_MAX_ROUNDS):
            before = peak
            for side in EARLY, WEAR:
                if peak.point[side] > 0 and self._first_time("walk", side, *self._cells(peak.point)):
                    starts = self._starts(peak.point, side, self._around(peak.point, side), 5, peaks=False)
                    near = [start for start in starts if start.value > peak.value - _NEIGHBOUR_MARGIN]
                    near += self._next_gaps(peak) if side == WEAR else []
                    peak = highest([peak, *self._climb_from(near, np.inf)])
            if peak.value < before.value + 1e-4:
                break
        return peak

    def _next_gaps(self, peak: Peak) -> list[Peak]:
        """Starts in the nearest gaps, which a scan at fixed shapes can misjudge. A step is softened."""
        shape, gap, inside = peak.point[SHAPE + WEAR], self._gap(peak.point, WEAR), self._inside[WEAR]
        if shape > 3:
            return []
        starts = []
        for onset in inside[max(gap - 2, 0) : gap + 3]:
            start = peak.point.copy()
            start[SHAPE + WEAR] = self._shapes(WEAR, [min(max(shape, 1.1), 1.9)])[0]
            start[CHANGE + WEAR] = onset
            starts.append(Peak(peak.value, start))
        return starts

    def _starts(self, point: Floats, side: int, grid: Grid, most: int, peaks: bool = True) -> list[Peak]:
        """The best cells of a scan; with `peaks`, only those that top their neighbours."""
        self.progress(self._scans / (self._scans + 6))
        changes, shapes = grid
        found = np.empty((changes.size, shapes.size, 4))
        kernels.scan(self.surface.rows, point, side, changes, shapes, found)
        values = np.where(found[..., side] > 0, found[..., 3], -np.inf)
        if peaks and most > 1:
            values = summits(values)
        starts = []
        for index in np.argsort(-values, axis=None, kind="stable")[:most].tolist():
            change, shape = divmod(index, shapes.size)
            if values[change, shape] > -np.inf:
                start = point.copy()
                start[:SHAPE] = found[change, shape, :3]
                start[SHAPE + side], start[CHANGE + side] = shapes[shape], changes[change]
                starts.append(Peak(values[change, shape], start))
        return starts

    def _climb_from(self, starts: list[Peak], margin: float) -> list[Peak]:
        floor = max((start.value for start in starts), default=0.0) - self._margin(margin)
        worthy = [start.point for start in starts if start.value >= floor]
        peaks = [self.climb(point) for point in worthy if self._first_time("climb", *self._cells(point))]
        self.peaks += peaks
        return peaks

    def leaders(self, peaks: list[Peak], margin: float, side: int | None = None) -> list[Peak]:
        """The best peaks that differ in this phase, or in either."""
        ranked = sorted(peaks, key=lambda peak: -peak.value)
        leaders: dict[object, Peak] = {}
        for peak in ranked:
            if peak.value < ranked[0].value - margin:
                break
            if side is None:
                leaders.setdefault(self._cells(peak.point), peak)
            elif peak.point[side] > 0:
                leaders.setdefault(self._cell(peak.point, side), peak)
        return list(leaders.values())

    def _margin(self, units: float) -> float:
        """A grid falls further short of its peaks as the failures grow in number."""
        return units * (1 + self.surface.failures / 500)

    def _first_time(self, *task: object) -> bool:
        new = task not in self._done
        self._done.add(task)
        return new

    def _gap(self, point: Floats, side: int) -> int:
        return min(int(self.knots[side].searchsorted(point[CHANGE + side])), self.knots[side].size - 1)

    def _cell(self, point: Floats, side: int) -> tuple[int, int]:
        """Starts in the same cell are taken to lead to the same peak."""
        shape = float(point[SHAPE + side])
        band = 0 if shape == 0 else -1 if shape == 1 else 1 + (shape >= _ROUGH) + (shape > 5)
        return self._gap(point, side), band

    def _cells(self, point: Floats) -> tuple[tuple[int, int], ...]:
        return self._cell(point, EARLY), self._cell(point, WEAR)

    def _shapes(self, side: int, ladder: Floats | list[float]) -> Floats:
        return np.unique(np.clip(ladder, self.lower[SHAPE + side], self.upper[SHAPE + side]))

    def _onsets(self, by_rank: int, by_age: int) -> Floats:
        even = np.linspace(self.lower[CHANGE + WEAR], self.upper[CHANGE + WEAR], by_age)
        return np.union1d(spread(self._inside[WEAR], by_rank), even)

    def _early_grids(self) -> list[Grid]:
        ends = self.knots[EARLY]
        if self.surface.bracketed:
            ends = np.union1d(ends, self._inside[EARLY])
        return [(spread(ends, 128), self._shapes(EARLY, _EARLY_SHAPES))]

    def _wear_grids(self) -> list[Grid]:
        return [
            (spread(self.knots[WEAR], 512), self._shapes(WEAR, [1.0])),
            (self._onsets(128, 12), self._shapes(WEAR, _ROUGH_SHAPES)),
            (self._onsets(24, 12), self._shapes(WEAR, _SMOOTH_SHAPES)),
        ]

    def _around(self, point: Floats, side: int) -> Grid:
        shape, knots = point[SHAPE + side], self.knots[side]
        near = _NEAR[5 + knots.size // 16 >= _NEAR]
        gaps = np.unique(np.clip(self._gap(point, side) + np.append(-near, near), 0, knots.size - 1))
        if side == EARLY or shape == 1:
            return knots[gaps], np.array([shape])
        return self._inside[side][gaps], self._shapes(side, 1 + (shape - 1) * np.array([0.6, 1, 1.4]))
