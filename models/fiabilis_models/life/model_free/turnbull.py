"""Turnbull's estimate, for failures known only between two inspections.

The likelihood is concave in the steps of the cumulative hazard, late entry included. It is maximised by
alternating an EM step with an iterative convex minorant step (Wellner and Zhan 1997).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import betaincinv

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.model_free.curve import StepCurve, spread_rows
from fiabilis_models.life.model_free.product_limit import late_entry
from fiabilis_models.life.model_free.risk import totals
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Text

_MOST_ITERATIONS = 2000
# Rows times iterations in one maximisation, about two seconds; no fewer iterations than the second figure.
_MOST_WORK, _FEWEST_ITERATIONS = 20_000_000, 50
# The largest change of reliability at which the estimate, and a resample, count as settled.
_SETTLED, _RESAMPLE_SETTLED = 1e-10, 1e-3
_RESAMPLES = 200
_MOST_RESAMPLED_ROWS = 20_000
# Steps below this are what the iteration leaves of a zero.
_NO_STEP = 1e-9


@dataclass(frozen=True)
class _Spans:
    """A row survived the cells from `entered` to before `first`, and failed in `first` to before `end`."""

    entered: Ints
    first: Ints
    end: Ints
    weight: Floats
    cells: int

    def covering(self, start: Ints, stop: Ints, values: Floats) -> Floats:
        """For each cell, the sum of the values of the rows that span it."""
        size = self.cells + 1
        return np.cumsum(totals(start, values, size) - totals(stop, values, size))[:-1]

    def maximise(self, steps: Floats, settled: float) -> tuple[Floats, bool]:
        failing = self.end > self.first
        first, end, weight = self.first[failing], self.end[failing], self.weight[failing]
        survivors = self.covering(self.entered, self.first, self.weight)
        exposed = survivors + self.covering(first, end, weight)

        def within(steps: Floats) -> Floats:
            hazard = np.append(0.0, np.cumsum(steps))
            added: Floats = hazard[end] - hazard[first]
            return added

        def log_likelihood(steps: Floats) -> float:
            return float(weight @ np.log(-np.expm1(-within(steps))) - survivors @ steps)

        for _ in range(max(min(_MOST_ITERATIONS, _MOST_WORK // self.weight.size), _FEWEST_ITERATIONS)):
            before = np.exp(-np.cumsum(steps))
            steps = steps * self.covering(first, end, weight / -np.expm1(-within(steps))) / exposed
            odds = 1 / np.expm1(within(steps))
            slope = self.covering(first, end, weight * odds) - survivors
            bend = totals(np.append(first, end), np.tile(weight * odds * (1 + odds), 2), self.cells + 1)
            move = _minorant_move(steps, slope, bend[1:])
            reached = log_likelihood(steps)
            trials = (steps + move / 4**shortening for shortening in range(8))
            steps = next((trial for trial in trials if log_likelihood(trial) > reached), steps)
            if np.abs(np.exp(-np.cumsum(steps)) - before).max() < settled:
                return steps, True
        return steps, False


def turnbull(
    sample: LifeSample,
    confidence: float | None = 0.9,
    seed: int = 0,
    most_rows: int | None = None,
    progress: Progress = silent,
) -> StepCurve:
    """One row per stretch of age in which reliability may fall. Without `confidence`, no bounds."""
    if not sample.failures:
        raise NotEstimable(_NO_FAILURE, "method")
    earliest, time, spans = _cells(sample)
    steps, settled = np.zeros(0), True
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        if spans.cells:
            steps, settled = spans.maximise(np.full(spans.cells, 1 / spans.cells), _SETTLED)
        hazard = _cumulated(steps, time.size)
        steps_down = np.diff(hazard, prepend=0.0) > _NO_STEP * np.minimum(hazard, 1)
        # Cells without a step stay while there is room: the bounds can move in them.
        rows = np.arange(time.size) if time.size <= (most_rows or time.size) else np.flatnonzero(steps_down)
        rows = rows[spread_rows(rows.size, most_rows)]
        caveats = [*late_entry(sample), *([] if settled else [Caveat("not_converged", _UNSETTLED)])]
        lower = upper = np.full(rows.size, np.nan)
        if confidence is not None and spans.weight.size > _MOST_RESAMPLED_ROWS:
            caveats.append(Caveat("no_bounds", _TOO_MANY))
        elif confidence is not None:
            resampled = _resampled(spans, steps, time.size, rows, seed, progress)
            lower, upper = _bounds(np.exp(-hazard[rows]), resampled, sample.units, confidence)
            if _overlap(sample, time):
                caveats.append(Caveat("approximate_intervals", _OVERLAPPING))
    if np.isinf(hazard[-1]) and sample.time.max() > time[-1]:
        caveats.append(Caveat("small_risk_set", _WIPED_OUT))
    hazard = hazard[rows]
    return StepCurve(
        "turnbull", earliest[rows], time[rows], hazard, np.exp(-hazard), lower, upper, tuple(caveats)
    )


def _cells(sample: LifeSample) -> tuple[Floats, Floats, _Spans]:
    """The innermost intervals, which alone can hold probability (Turnbull 1976; Frydman 1994 with entries).

    If no unit is known to have survived one of them, it takes all that is left and ends the curve: it is
    then the last interval returned, and is not among the cells of the spans.
    """
    alive = np.where(sample.exact, np.nextafter(sample.time, -np.inf), sample.time)
    dead = np.where(sample.bracketed, sample.time_upper, sample.time)
    entry = np.where(sample.entry > 0, np.minimum(sample.entry, alive), -np.inf)
    opening, closing = np.unique(alive), np.union1d(dead[sample.failed], entry)
    following = np.append(closing, np.inf)[np.searchsorted(closing, opening, "right")]
    innermost = np.isfinite(following) & (following <= np.append(opening[1:], np.inf))
    start, stop = opening[innermost], following[innermost]

    def spans_over(stop: Floats) -> _Spans:
        ages = (entry, alive, np.where(sample.failed, dead, alive))
        entered, first, end = (np.searchsorted(stop, age, "right") for age in ages)
        return _Spans(entered, first, end, sample.count, stop.size)

    spans = spans_over(stop)
    possible = spans.covering(spans.first, spans.end, spans.weight) > 0
    start, stop = start[possible], stop[possible]
    spans = spans_over(stop)
    survived = spans.covering(spans.entered, spans.first, spans.weight) > 0
    cells = stop.size if survived.all() else int(survived.argmin())
    columns = [spans.entered, spans.first, np.where(spans.end > cells, spans.first, spans.end)]
    # Three numbers up to a million fit in one key.
    shape = (cells + 1,) * 3
    keys, row = np.unique(np.ravel_multi_index(columns, shape, mode="clip"), return_inverse=True)
    entered, first, end = np.unravel_index(keys, shape)
    start = np.where(np.nextafter(start, np.inf) == stop, stop, start)
    merged = _Spans(entered, first, end, totals(row, sample.count), cells)
    return start[: cells + 1], stop[: cells + 1], merged


def _overlap(sample: LifeSample, interval_ends: Floats) -> bool:
    """Whether some failure could lie in more than one innermost interval."""
    ages = sample.time[sample.bracketed], sample.time_upper[sample.bracketed]
    first, end = np.searchsorted(interval_ends, ages, "right")
    return bool((end - first > 1).any())


def _minorant_move(steps: Floats, slope: Floats, bend: Floats) -> Floats:
    """A Newton step on the cumulative hazard with a diagonal Hessian, kept increasing."""
    bend = np.maximum(bend, 1e-3 * np.abs(slope).max() + 1e-12)
    target = np.cumsum(steps) - np.diff(slope, append=0.0) / bend
    hazard = np.maximum(isotonic_regression(target, weights=bend).x, 0.0)
    move: Floats = np.diff(hazard, prepend=0.0) - steps
    return move


def _cumulated(steps: Floats, intervals: int) -> Floats:
    return np.append(np.cumsum(steps), np.inf)[:intervals]


def _resampled(
    spans: _Spans, steps: Floats, intervals: int, rows: Ints, seed: int, progress: Progress
) -> Floats:
    """The Bayesian bootstrap (Rubin 1981): no row ever drops out, so the cells stay the same."""
    rng = np.random.default_rng(seed)
    curves = np.zeros((_RESAMPLES, rows.size))
    for index in range(_RESAMPLES if spans.cells else 0):
        progress(index / _RESAMPLES)
        reweighted = replace(spans, weight=rng.gamma(spans.weight))
        found, _ = reweighted.maximise(steps + 0.01 * steps.mean(), _RESAMPLE_SETTLED)
        curves[index] = np.exp(-_cumulated(found, intervals)[rows])
    return curves


def _bounds(reliability: Floats, resampled: Floats, units: float, confidence: float) -> tuple[Floats, Floats]:
    """Clopper-Pearson bounds for the number of units that would give the resamples' variance.

    Unlike percentiles, they do not collapse where the estimate is 0 or 1 (Korn and Graubard 1998).
    """
    tail = (1 - confidence) / 2
    mean = resampled.mean(axis=0)
    size = np.clip(np.nan_to_num(mean * (1 - mean) / resampled.var(axis=0), nan=0.0), 0, units)
    # Where the curve has reached 0 the resamples do not vary: keep the size of the row before.
    size[size == 0] = size[size > 0][-1] if size.any() else 1.0
    alive, dead = size * reliability, size * (1 - reliability)
    lower = np.where(alive > 0, betaincinv(alive, dead + 1, tail), 0.0)
    return lower, np.where(dead > 0, betaincinv(alive + 1, dead, 1 - tail), 1.0)


_NO_FAILURE = Text(
    "No unit has failed. Use the method kaplan_meier, which gives a lower bound.",
    "Aucune unité n’est défaillante. Utilisez la méthode kaplan_meier, qui donne une borne inférieure.",
)
_UNSETTLED = Text(
    "The iteration stopped before it had settled: the last digits of the curve are uncertain.",
    "L’itération s’est arrêtée avant de converger : les derniers chiffres de la courbe sont incertains.",
)
_OVERLAPPING = Text(
    "The intervals overlap, so the bounds are approximate and may be too narrow. A fitted model's are safer.",
    "Les intervalles se chevauchent : les bornes sont approchées et peuvent être trop étroites. Celles d’un "
    "modèle ajusté sont plus sûres.",
)
_TOO_MANY = Text(
    "There are too many distinct intervals to compute bounds. Round the inspection ages to get them.",
    "Il y a trop d’intervalles distincts pour calculer des bornes. Arrondissez les âges d’inspection.",
)
_WIPED_OUT = Text(
    "The curve falls to 0 at an age when few units were watched, although others lived longer. Start it "
    "later with from_age, or fit a model.",
    "La courbe tombe à 0 à un âge où peu d’unités étaient observées, alors que d’autres ont vécu plus "
    "longtemps. Commencez-la plus tard avec from_age, ou ajustez un modèle.",
)
