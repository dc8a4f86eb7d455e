"""Cox's partial likelihood with counts, late entry and ties, in time linear in the rows."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.newton import Derivatives
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text

Ties: TypeAlias = Literal["efron", "breslow"]

_MOST_NODES = 10_000_000
# A risk set found as a difference of sums this much larger than itself has too few digits left.
_CANCELLATION = 1e11


class RiskSets:
    """Who is at risk at each failure time. A row is at risk at the times numbered `first` to `last` - 1."""

    def __init__(self, sample: LifeSample, ties: Ties) -> None:
        self.sample = sample
        ages, position = np.unique(sample.time, return_inverse=True)
        is_failure_time = np.bincount(position, sample.failed, ages.size) > 0
        self.times: Floats = ages[is_failure_time]
        self.last: Ints = np.cumsum(is_failure_time.astype(np.int64))[position]
        self.first: Ints | None = None
        if sample.entry.any():
            # A unit that fails at the very age of its entry is at risk of that failure.
            entered = np.searchsorted(self.times, sample.entry, side="right")
            self.first = np.minimum(entered, self.last - sample.failed)
        self.failing = sample.count * sample.failed
        self.failures = self.ending(self.failing)
        self.tied = np.flatnonzero(self.failures > 1) if ties == "efron" else np.empty(0, dtype=np.int64)
        self.nodes = _efron_nodes(self.failures[self.tied])
        # The rows that fail at a tied time, and the place of that time in `tied`.
        place = np.full(self.times.size + 1, -1)
        place[self.tied + 1] = np.arange(self.tied.size)
        self.tied_rows = np.flatnonzero(sample.failed & (place[self.last] >= 0))
        self.tied_places = place[self.last[self.tied_rows]]

    def ending(self, values: Floats) -> Floats:
        """The sum over the rows whose last failure time is each of the times."""
        return np.asarray(np.bincount(self.last, values, self.times.size + 1)[1:], dtype=float)

    def remaining(self, values: Floats) -> Floats:
        """The sum over the rows that have not left, whether or not they have entered."""
        return np.cumsum(self.ending(values)[::-1])[::-1]

    def at_risk(self, values: Floats) -> Floats:
        if self.first is None:
            return self.remaining(values)
        waiting = np.bincount(self.first, values, self.times.size + 1)[1:]
        return np.cumsum((self.ending(values) - waiting)[::-1])[::-1]

    def over_stay(self, increments: Floats) -> Floats:
        """For each row, the sum over the times at which it is at risk."""
        total = np.concatenate([[0.0], np.cumsum(increments)])
        return total[self.last] if self.first is None else total[self.last] - total[self.first]

    def in_ties(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.tied_places, values[self.tied_rows], self.tied.size), dtype=float)


@dataclass(frozen=True, eq=False)
class _Nodes:
    place: Ints
    fraction: Floats
    weight: Floats


class PartialLikelihood:
    """Its parts at one value of the coefficients.

    Among d tied failures, Efron's rule takes a fraction f = 0, 1/d, 2/d... of the failing units out of
    the risk set. With u the ratio of the whole set to what is left, a, b are sums over those fractions:
    a0 = sum u, a1 = sum f u, b0 = sum u^2, b1 = sum f u^2, b2 = sum f^2 u^2. Breslow's rule has f = 0.
    """

    def __init__(self, sets: RiskSets, matrix: Floats, coefficients: Floats) -> None:
        self.sets, self.matrix = sets, matrix
        log_risk = coefficients @ matrix
        self.shift = float(log_risk[sets.last > (0 if sets.first is None else sets.first)].max())
        self.risk = sets.sample.count * np.exp(np.minimum(log_risk - self.shift, 0.0))
        self.total = sets.at_risk(self.risk)
        tied, nodes = sets.tied, sets.nodes
        ratio = 1 / (1 - nodes.fraction * (sets.in_ties(self.risk) / self.total[tied])[nodes.place])
        self.a0, self.b0 = sets.failures.copy(), sets.failures.copy()
        self.a0[tied], self.a1, self.b0[tied], self.b1, self.b2 = (
            np.bincount(nodes.place, nodes.weight * nodes.fraction**taken * ratio**power, tied.size).astype(
                float
            )
            for taken, power in ((0, 1), (1, 1), (0, 2), (1, 2), (2, 2))
        )
        own = sets.failing @ (log_risk - self.shift)
        self.value = float(own - sets.failures @ np.log(self.total) + nodes.weight @ np.log(ratio))
        if sets.first is not None and (self.total * _CANCELLATION < sets.remaining(self.risk)).any():
            self.value = -np.inf

    def derivatives(self) -> Derivatives:
        every_time = np.ones(self.total.size)
        return self.value, self.score(every_time), self.information(every_time)

    def score(self, weight: Floats) -> Floats:
        """Each failure time counts for its `weight`."""
        observed = self.sets.failing * weight[self.sets.last - 1]
        return self.matrix @ (observed - self._expected(weight))

    def information(self, weight: Floats) -> Floats:
        means, tied_means = self._means
        tied = self.sets.tied
        crossed = (means[:, tied] * (weight[tied] * self.b1)) @ tied_means.T
        squares = (means * (weight * self.b0)) @ means.T + (
            tied_means * (weight[tied] * self.b2)
        ) @ tied_means.T
        return np.asarray(
            (self.matrix * self._expected(weight)) @ self.matrix.T - squares + crossed + crossed.T
        )

    def increments(self) -> Floats:
        """The steps of the cumulative hazard of a unit whose log risk is `shift`."""
        return self.a0 / self.total

    def increment_means(self) -> Floats:
        """Minus the derivative of each increment's logarithm with respect to the coefficients."""
        return self._blend(self.b0, self.b1) / self.a0

    def score_residuals(self) -> Floats:
        """Each row's share of the score (Lin and Wei, 1989), one row per term."""
        sets, (means, tied_means) = self.sets, self._means
        compared = self._blend(self.a0, self.a1) / sets.failures
        residuals = sets.failing * (self.matrix - compared[:, sets.last - 1])
        residuals -= self.matrix * self._expected(np.ones(self.total.size))
        residuals += self.risk * np.array(
            [sets.over_stay(row) for row in self._blend(self.b0, self.b1) / self.total]
        )
        excused = (means[:, sets.tied] * self.b1 - tied_means * self.b2) / self.total[sets.tied]
        residuals[:, sets.tied_rows] -= self.risk[sets.tied_rows] * excused[:, sets.tied_places]
        return residuals

    @cached_property
    def _means(self) -> tuple[Floats, Floats]:
        """Risk-weighted sums of the terms over each risk set and each tie, per unit of the set's risk."""
        sets = self.sets
        means, tied_means = (
            np.empty((len(self.matrix), sets.times.size)),
            np.empty((len(self.matrix), sets.tied.size)),
        )
        for term, values in enumerate(self.matrix):
            weighted = values * self.risk
            np.divide(sets.at_risk(weighted), self.total, out=means[term])
            tied_means[term] = sets.in_ties(weighted)
        return means, tied_means / self.total[sets.tied]

    def _blend(self, whole: Floats, taken: Floats) -> Floats:
        means, tied_means = self._means
        blend = means * whole
        blend[:, self.sets.tied] -= tied_means * taken
        return blend

    def _expected(self, weight: Floats) -> Floats:
        """The number of failures that the model expects of each row."""
        sets = self.sets
        exposure = sets.over_stay(weight * self.increments())
        exposure[sets.tied_rows] -= (weight[sets.tied] * self.a1 / self.total[sets.tied])[sets.tied_places]
        return np.asarray(self.risk * exposure)


@cache
def _block_edges() -> Floats:
    edges = [0]
    while edges[-1] < 1e16:
        edges.append(edges[-1] + max(2, edges[-1] // 32))
    return np.array(edges, dtype=float)


def _efron_nodes(failures: Floats) -> _Nodes:
    """Efron's fractions, as two Gauss nodes for each block of them, so that a count of 1e9 is cheap.

    Blocks are counted from the last fraction, where the sums vary fastest. They hold two fractions, which
    is exact, up to 96 ties; past that the relative error is under 1e-8.
    """
    edges = _block_edges()
    blocks = np.searchsorted(edges, failures)
    if 2 * blocks.sum() > _MOST_NODES:
        raise InvalidInput(_TOO_MANY_TIES, "ties")
    place = np.repeat(np.arange(failures.size), blocks)
    block = np.arange(place.size) - np.repeat(np.cumsum(blocks) - blocks, blocks)
    size = np.minimum(edges[block + 1], failures[place]) - edges[block]
    middle, reach = edges[block] + (size + 1) / 2, np.sqrt(np.maximum(size**2 - 1, 0) / 12)
    left = np.concatenate([middle - reach, middle + reach])
    return _Nodes(np.tile(place, 2), 1 - left / np.tile(failures[place], 2), np.tile(size / 2, 2))


_TOO_MANY_TIES = Text(
    'There are too many tied failures for Efron\'s rule. Set ties to "breslow", or fit weibull_ph.',
    'Il y a trop de défaillances simultanées pour la règle d’Efron. Réglez ties sur "breslow", '
    "ou ajustez weibull_ph.",
)
