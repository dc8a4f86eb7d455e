"""Each asset's present level: a gamma frailty that may drift and burst, around its group's own level.

How far assets differ, how fast the past fades and how bursty a period is are not set by hand. Every
combination on a grid forecasts each past period from those before it, and counts for as much as it foresaw.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from fiabilis_models.arrays import Floats
from fiabilis_models.fleet.counts import Counts
from fiabilis_models.fleet.records import MOST_PERIODS


class Habit(NamedTuple):
    group_memory: float
    memory: float
    """The share of its weight that the asset's own past keeps from one period to the next."""
    burstiness: float
    """The relative variance of a level that lasts for one period only."""
    likeness: float
    """The shape of the gamma frailty: the number of failures that the group's level is worth."""


# Value -> prior weight. Half of it goes to a steady world, which thin data then keeps.
_GROUP_MEMORIES = {1.0: 2, 0.9: 1, 0.6: 1}
_MEMORIES = {1.0: 3, 0.95: 1, 0.85: 1, 0.6: 1}
_BURSTINESS = {0.0: 4, 0.05: 1, 0.15: 1, 0.4: 1, 1.0: 0.7, 3.0: 0.3}
_LIKENESS = dict.fromkeys((0.5, 1.2, 3.0, 8.0, 25.0, 100.0), 1)
_AXES = (_GROUP_MEMORIES, _MEMORIES, _BURSTINESS, _LIKENESS)
_GRID = np.array(list(product(*_AXES)))
_LOG_PRIOR = np.log([np.prod(weights) for weights in product(*(axis.values() for axis in _AXES))])
_HABITS_KEPT = 32
# Assets times periods on which the grid is scored.
_MOST_CELLS = 12_000
# Jeffreys's prior on a rate.
_PRIOR_FAILURES = 0.5


@dataclass(frozen=True)
class Levels:
    """Per asset, as a multiple of the hazard that it was given."""

    mean: Floats
    variance: Floats
    """Relative to the square of the mean."""
    period_variance: Floats
    """The same for the level of the next period, bursts included."""
    own_share: Floats


@dataclass(frozen=True)
class Dynamics:
    habits: tuple[Habit, ...]
    """Equally likely."""
    failures: tuple[float, ...]
    """The group's, by period."""
    hazard: tuple[float, ...]
    assets: int
    shared_variance: float = 0.0
    """The relative variance of what all the group's assets will undergo together in a period."""

    def levels(self, failures: Floats, hazard: Floats) -> Levels:
        tracker = _Tracker(np.array(self.habits), self, len(failures))
        for period in range(failures.shape[1]):
            tracker.observe(period, failures[:, period], hazard[:, period])
        means, variances, weights = tracker.belief()
        mean = means.mean(axis=0)
        relative = (means / mean) ** 2
        variance, period_variance = (
            (relative * (1 + variances) * (1 + burst)).mean(axis=0) - 1 for burst in (0, tracker.burstiness)
        )
        # An asset also speaks through its group's level: alone in its group, it is the whole answer.
        weight, in_group = weights.mean(axis=0), np.minimum(hazard.sum(axis=1) / sum(self.hazard), 1)
        return Levels(mean, variance, period_variance, weight + (1 - weight) * in_group)

    def peer_p_values(self, failures: Floats, hazard: Floats) -> Floats:
        """The chance of so many failures at the rate of the other assets, bursts allowed for."""
        own, exposed = failures.sum(axis=1), hazard.sum(axis=1)
        peers = np.maximum(sum(self.failures) - own, 0) + 1
        peer_hazard = sum(self.hazard) - exposed
        compared = (peer_hazard > 1e-6 * exposed) & (exposed > 0)
        exposed, peer_hazard = (np.where(compared, values, 1.0) for values in (exposed, peer_hazard))
        bursts = np.mean([habit.burstiness for habit in self.habits]) * (hazard**2).sum(axis=1) / exposed**2
        usual = Counts.mixed_poisson(exposed * peers / peer_hazard, 1 / peers + bursts)
        return np.where(compared, usual.above(own - 1), np.nan)


def learn_dynamics(failures: Floats, hazard: Floats) -> tuple[Dynamics, float]:
    """From arrays of assets by periods. Also gives the log-likelihood, less the log hazards at failures."""
    totals = (tuple(failures.sum(axis=0).tolist()), tuple(hazard.sum(axis=0).tolist()), len(failures))
    # Rare failures need more assets to show a habit, up to a point.
    step = max(min(failures.size // _MOST_CELLS, int(failures.sum() / 500)), failures.size // 100_000, 1)
    some, their_hazard = failures[::step], hazard[::step]
    tracker, scores = _Tracker(_GRID, Dynamics((), *totals), len(some)), _LOG_PRIOR.copy()
    for period in range(failures.shape[1]):
        counts, exposed = some[:, period], their_hazard[:, period]
        mean, variance, _ = tracker.belief()
        size = 1 / ((1 + variance) * (1 + tracker.burstiness) - 1)
        scores -= ((size + counts) * np.log1p(mean * exposed / size)).sum(axis=1)
        mean, size, seen = mean[:, counts > 0], size[:, counts > 0], counts[counts > 0]
        scores += (gammaln(size + seen) - gammaln(size) + xlogy(seen, mean / size)).sum(axis=1)
        tracker.observe(period, counts, exposed)
    evidence = float(logsumexp(scores))
    chosen = np.searchsorted(
        np.exp(scores - evidence).cumsum(), (np.arange(_HABITS_KEPT) + 0.5) / _HABITS_KEPT
    )
    habits = tuple(Habit(*row) for row in _GRID[chosen].tolist())
    shared = _shared_variance(Dynamics(habits, *totals), failures, hazard)
    return Dynamics(habits, *totals, shared), evidence * len(failures) / len(some)


def _shared_variance(dynamics: Dynamics, failures: Floats, hazard: Floats) -> float:
    """From the products of different assets' past errors; no less than the doubt on the group's level."""
    tracker, together, pairs = _Tracker(np.array(dynamics.habits), dynamics, len(failures)), 0.0, 1e-300
    for period in range(failures.shape[1]):
        expected = tracker.belief()[0].mean(axis=0) * hazard[:, period]
        errors = failures[:, period] - expected
        if period > 1:
            together += errors.sum() ** 2 - errors @ errors
            pairs += expected.sum() ** 2 - expected @ expected
        tracker.observe(period, failures[:, period], hazard[:, period])
    measured = min(together / pairs, 1.0) if pairs > 1 else 0.0
    return max(float(measured), float((1 / tracker.group_failures).mean()))


class _Tracker:
    """What is believed of each asset (columns) under each habit (rows), period after period."""

    def __init__(self, habits: Floats, group: Dynamics, assets: int) -> None:
        self._group_memory, self._memory, self.burstiness, self._likeness = habits.T[:, :, None]
        self._group = group
        self._failures, self._hazard = np.zeros((2, len(habits), assets))
        self._group_failures, self._group_hazard = np.zeros((2, len(habits), 1))

    @property
    def group_failures(self) -> Floats:
        return np.asarray(self._group_failures + _PRIOR_FAILURES)

    def belief(self) -> tuple[Floats, Floats, Floats]:
        """The mean level, its relative variance, and the weight of the asset's own past in it."""
        shape, rate = self._likeness + self._failures, self._likeness + self._hazard
        borrowed = self._likeness / rate
        group_variance = 1 / self.group_failures + (1 - 1 / self._group.assets) / (
            self._likeness * self._group.assets
        )
        return self._group_level() * shape / rate, 1 / shape + borrowed**2 * group_variance, 1 - borrowed

    def observe(self, period: int, failures: Floats, hazard: Floats) -> None:
        self._group_failures = self._group_memory * self._group_failures + self._group.failures[period]
        self._group_hazard = self._group_memory * self._group_hazard + self._group.hazard[period]
        expected = self._group_level() * hazard
        # Bühlmann's credibility: under bursts, one period is worth a limited number of failures. The first
        # period stands for all the earlier ones, and is a single period only in short records.
        lumped = period == 0 and len(self._group.failures) > MOST_PERIODS
        weight = 1.0 if lumped else 1 / (1 + self.burstiness * expected)
        self._failures = self._memory * self._failures + weight * failures
        self._hazard = self._memory * self._hazard + weight * expected

    def _group_level(self) -> Floats:
        """Without any failure the law was itself set at the prior's half failure."""
        prior_hazard = _PRIOR_FAILURES if any(self._group.failures) else 1e-9
        return np.asarray(self.group_failures / (self._group_hazard + prior_hazard))
