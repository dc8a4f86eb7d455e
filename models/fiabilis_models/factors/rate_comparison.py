"""Comparing the rate models by mean squared error, on the fitted rows and on held-out ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.factors.rates import Curve, Line, RateFamily, RateTable, fit_rates
from fiabilis_models.factors.training import NetworkOptions
from fiabilis_models.factors.validation import Folds, Importance
from fiabilis_models.progress import Progress, silent, stage

# The network takes nearly all the time, so it comes last and has most of the progress.
FAMILIES: tuple[RateFamily, ...] = ("constant", "cox", "log_linear", "neural")
_PROGRESS = {"constant": (0.0, 0.02), "cox": (0.02, 0.08), "log_linear": (0.08, 0.1), "neural": (0.1, 1.0)}


@dataclass(frozen=True, eq=False)
class Scored:
    """`held_out` is each row's log rate as predicted without it. `importance` is the network's."""

    family: RateFamily
    fit: Line | Curve
    held_out: Floats
    importance: dict[str, float] | None

    @property
    def fitted_error(self) -> float:
        return mean_squared_error(self.fit.table, self.fit.log_rates())

    @property
    def held_out_error(self) -> float:
        return mean_squared_error(self.fit.table, self.held_out)

    @property
    def log_misses(self) -> Floats:
        return np.abs(self.held_out - self.fit.table.log_rate)

    @property
    def typical_miss(self) -> float:
        """The median factor between a held-out prediction and the rate, less 1."""
        return float(np.expm1(min(float(np.median(self.log_misses)), 700.0)))


@dataclass(frozen=True)
class Comparison:
    """`ranking` starts with the lowest held-out error."""

    ranking: list[Scored]
    recommended: Scored
    folds: int


def compare(
    table: RateTable,
    families: Sequence[RateFamily],
    options: NetworkOptions,
    folds: int,
    progress: Progress = silent,
) -> Comparison:
    split = Folds.of(np.arange(table.rate.size), folds, options.seed)
    scored = [
        _score(family, table, options, split, stage(progress, *_PROGRESS[family])) for family in families
    ]
    ranking = sorted(scored, key=lambda entry: entry.held_out_error)
    best = ranking[0]
    if best.family == "neural" and len(ranking) > 1:
        # A few large rates decide the mean squared error. Squared log errors are light-tailed enough
        # to tell a real gain from luck.
        rivals = (rival.log_misses**2 - best.log_misses**2 for rival in ranking[1:])
        best = best if all(map(split.is_clear_win, rivals)) else ranking[1]
    return Comparison(ranking, best, split.count)


def mean_squared_error(table: RateTable, log_rates: Floats) -> float:
    with np.errstate(over="ignore"):
        return float(np.mean((np.exp(log_rates) - table.rate) ** 2))


def _score(
    family: RateFamily, table: RateTable, options: NetworkOptions, split: Folds, progress: Progress
) -> Scored:
    share = 1 / (split.count + 1)
    whole = fit_rates(family, table, np.ones(table.rate.size), options, stage(progress, 0, share))
    held_out = np.empty(table.rate.size)
    importance = Importance(table.inputs, options.seed) if family == "neural" else None
    for held, advance in split.each(stage(progress, share, 1)):
        fit = fit_rates(family, table, (~held).astype(float), options, advance)
        held_out[held] = fit.log_rates()[held]
        if importance and isinstance(fit, Curve):
            importance.add(held, partial(_squared_log_error, fit, table.log_rate[held]))
    return Scored(family, whole, held_out, importance.increase if importance else None)


def _squared_log_error(curve: Curve, log_rate: Floats, matrix: Floats) -> float:
    """These rows' part in the mean over the table."""
    return float(((curve.log_rates(matrix) - log_rate) ** 2).sum()) / curve.table.rate.size
