"""Each asset's present level: a gamma frailty that may drift and burst, around its group's own level.

How far assets differ, how fast the past fades and how bursty a period is are not set by hand. Every
combination on a grid forecasts each past period from those before it, and counts for as much as it foresaw.
"""

from dataclasses import dataclass
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.fleet.counts import Counts
from fiabilis_models.fleet.records import MOST_PERIODS


class Habit(NamedTuple):
    group_memory: float
    """The share of its weight that the group's past keeps from one period to the next."""
    likeness: float
    """The shape of the lasting gamma frailty: the number of failures that the group's level is worth."""
    memory: float
    steadiness: float
    """The same two for the asset's present regime, a second frailty around its lasting level."""
    burstiness: float
    """The relative variance of a level that lasts for one period only."""


# Values -> prior weight. Half of each goes to a steady world, which thin data then keeps.
_AXES: tuple[dict[tuple[float, ...], float], ...] = (
    {(1.0,): 2, (0.9,): 1, (0.6,): 1},
    {(0.2,): 0.3, (0.5,): 0.7, (1.5,): 1, (4.0,): 1, (12.0,): 1, (60.0,): 1},
    {(0.0, 1e9): 4, (0.9, 5.0): 1, (0.8, 1.0): 1, (0.6, 5.0): 1, (0.5, 1.0): 1},
    {(0.0,): 4, (0.05,): 1, (0.15,): 1, (0.4,): 1, (1.0,): 0.7, (3.0,): 0.3},
)
_GRID = np.array([list(chain(*values)) for values in product(*_AXES)])
_PRIOR = np.array([np.prod(weights) for weights in product(*(axis.values() for axis in _AXES))])
_LOG_PRIOR = np.log(_PRIOR / _PRIOR.sum())
_HABITS_KEPT = 32
# Assets times periods on which the grid is scored.
_MOST_CELLS = 4000
# Jeffreys's prior on a rate.
_PRIOR_FAILURES = 0.5
# With many failures any difference is significant, and half a group is above its average.
_CLEARLY_WORSE = 1.5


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

    def levels(self, failures: Floats, hazard: Floats, last_period: Ints) -> Levels:
        """Each as it stood when its records stop, since its forecast counts from there."""
        tracker = _Tracker(np.array(self.habits), self, len(failures))
        beliefs = np.empty((3, len(self.habits), len(failures)))
        for period in range(failures.shape[1]):
            tracker.observe(period, failures[:, period], hazard[:, period])
            if (ending := last_period == period).any():
                beliefs[:, :, ending] = np.array(tracker.belief())[:, :, ending]
        means, variances, weights = beliefs
        mean = means.mean(axis=0)
        relative = (means / mean) ** 2
        variance, period_variance = (
            (relative * (1 + variances) * (1 + burst)).mean(axis=0) - 1 for burst in (0, tracker.burstiness)
        )
        # An asset also speaks through its group's level: alone in its group, it is the whole answer.
        weight, in_group = weights.mean(axis=0), np.minimum(hazard.sum(axis=1) / sum(self.hazard), 1)
        return Levels(mean, variance, period_variance, weight + (1 - weight) * in_group)

    def peer_p_values(self, failures: Floats, hazard: Floats) -> Floats:
        """The chance of so many failures, if it is not clearly worse than its peers in the same periods."""
        others = np.maximum(np.array(self.hazard) - hazard, 0)
        together = others > 1e-6 * hazard
        hazard = hazard * together
        share = hazard / np.maximum(hazard + others, 1e-300)
        weight = share / np.maximum(share.max(axis=1, keepdims=True), 1e-300)
        peers = (weight * np.maximum(np.array(self.failures) - failures, 0)).sum(axis=1) + 1
        own, exposed, peer_hazard = (x.sum(axis=1) for x in (failures * together, hazard, weight * others))
        compared = exposed > 0
        exposed, peer_hazard = (np.where(compared, values, 1.0) for values in (exposed, peer_hazard))
        bursts = np.mean([habit.burstiness for habit in self.habits]) * (hazard**2).sum(axis=1) / exposed**2
        usual = Counts.mixed_poisson(_CLEARLY_WORSE * exposed * peers / peer_hazard, 1 / peers + bursts)
        return np.where(compared, usual.above(own - 1), np.nan)


def learn_dynamics(failures: Floats, hazard: Floats) -> tuple[Dynamics, float]:
    """From arrays of assets by periods. Also gives the log-likelihood, less the log hazards at failures."""
    totals = (tuple(failures.sum(axis=0).tolist()), tuple(hazard.sum(axis=0).tolist()), len(failures))
    # Rare failures need more assets to show a habit, up to a point.
    step = max(min(failures.size // _MOST_CELLS, int(failures.sum() / 1000)), failures.size // 100_000, 1)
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
        self._group_memory, self._likeness, self._memory, self._steadiness, self.burstiness = habits.T[
            :, :, None
        ]
        self._group = group
        self._failures, self._hazard, self._recent_failures, self._recent_hazard = np.zeros(
            (4, len(habits), assets)
        )
        self._group_failures, self._group_hazard = np.zeros((2, len(habits), 1))

    @property
    def group_failures(self) -> Floats:
        return np.asarray(self._group_failures + _PRIOR_FAILURES)

    def belief(self) -> tuple[Floats, Floats, Floats]:
        """The mean level, its relative variance, and the weight of the asset's own past in it."""
        shape, rate = self._likeness + self._failures, self._likeness + self._hazard
        lasting, assets = shape / rate, self._group.assets
        recent_shape = self._steadiness + self._recent_failures
        recent_rate = self._steadiness + lasting * self._recent_hazard
        # The weight of the group in the lasting level, and of the lasting level in the present one.
        borrowed, kept = self._likeness / rate, self._steadiness / recent_rate
        group_variance = 1 / self.group_failures + (1 - 1 / assets) / (self._likeness * assets)
        variance = 1 / recent_shape + kept**2 * (1 / shape + borrowed**2 * group_variance)
        return self._group_level() * lasting * recent_shape / recent_rate, variance, 1 - borrowed * kept

    def observe(self, period: int, failures: Floats, hazard: Floats) -> None:
        self._group_failures = self._group_memory * self._group_failures + self._group.failures[period]
        self._group_hazard = self._group_memory * self._group_hazard + self._group.hazard[period]
        expected = self._group_level() * hazard
        # Bühlmann's credibility: under bursts, one period is worth a limited number of failures. In long
        # records the first one stands for many.
        lumped = period == 0 and len(self._group.failures) > MOST_PERIODS
        level = (self._likeness + self._failures + failures) / (self._likeness + self._hazard + expected)
        weight = 1.0 if lumped else 1 / (1 + self.burstiness * level * expected)
        failures, expected = weight * failures, weight * expected
        self._failures += failures
        self._hazard += expected
        self._recent_failures = self._memory * self._recent_failures + failures
        self._recent_hazard = self._memory * self._recent_hazard + expected

    def _group_level(self) -> Floats:
        """Without any failure the law was itself set at the prior's half failure."""
        prior_hazard = _PRIOR_FAILURES if any(self._group.failures) else 1e-9
        return np.asarray(self.group_failures / (self._group_hazard + prior_hazard))
