"""The rank of each failure among all units, and the probability at which it is plotted."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import betaincinv, digamma, polygamma

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.model_free.risk import RiskTable
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text

PlottingPosition: TypeAlias = Literal["auto", "benard", "mean", "median", "empirical"]

# The textbook chapter, 5.1.5: Benard's positions up to 20 units, mean ranks up to 50, then i/N.
_MEAN_RANKS_ABOVE, _EMPIRICAL_ABOVE = 20, 50
# With this many survivors, a difference of digammas has lost more digits than its expansion has.
_MANY_SURVIVORS = 1e4


def position_for(position: PlottingPosition, units: float) -> PlottingPosition:
    if position != "auto":
        return position
    return "empirical" if units > _EMPIRICAL_ABOVE else "mean" if units > _MEAN_RANKS_ABOVE else "benard"


def plotted_probability(rank: Floats, units: float, position: PlottingPosition) -> Floats:
    match position_for(position, units):
        case "benard":
            return (rank - 0.3) / (units + 0.4)
        case "mean":
            return rank / (units + 1)
        case "median":
            return rank_quantile(rank, units, 0.5)
        case _:
            return np.minimum(rank / units, 1.0)


def rank_quantile(rank: Floats, units: float, level: float) -> Floats:
    """The fraction failed at the failure of rank i among N follows Beta(i, N + 1 - i)."""
    quantile: Floats = betaincinv(rank, units + 1 - rank, level)
    return quantile


@dataclass(frozen=True)
class RankPoints:
    """Failures in order. `order` counts failures from 1; a point stands for `weight` of them."""

    order: Floats
    time: Floats
    rank: Floats
    weight: Floats


@dataclass(frozen=True)
class Ranking:
    """Tied failures take successive ranks, so a count gives what repeated rows give."""

    table: RiskTable
    units: float

    @classmethod
    def of(cls, sample: LifeSample) -> "Ranking":
        if not sample.is_right_censored_only:
            raise NotEstimable(_NO_RANKS)
        if not sample.failures:
            raise NotEstimable(_NO_FAILURE)
        return cls(RiskTable.of(sample).at_failures(), sample.units)

    def points(self, most: int, every_time: bool = False) -> RankPoints:
        """One point per failure or, past `most` failures, the middles of about `most` runs of them.

        Runs shrink to single failures in both tails. With `every_time`, no run spans two ages.
        """
        ends = np.cumsum(self.table.failures)
        total = ends[-1]
        if total <= most:
            cuts = np.arange(total + 1)
        else:
            tail = np.geomspace(1, total / 2, most // 4)
            cuts = np.unique(np.round([*tail, *(total - tail), *np.linspace(0, total, most // 2)]))
            cuts = np.union1d(cuts, ends) if every_time else cuts
        order = (cuts[:-1] + cuts[1:] + 1) / 2
        row, within = self._locate(order)
        step = self._rank_steps()
        rank = _before(step * self.table.failures)[row] + step[row] * within
        return RankPoints(order, self.table.time[row], rank, np.diff(cuts))

    def simulated_hazards(self, order: Floats, draws: int, rng: np.random.Generator) -> Floats:
        """Draws of the true cumulative hazard at these failures, one row each, whatever the family.

        It grows from one failure to the next by an exponential divided by the number at risk (Rényi 1953).
        A run of several failures takes the gamma law of the same mean and variance.
        """
        row, within = self._locate(order)
        whole = _spacing_moments(self.table.at_risk, self.table.failures)
        part = _spacing_moments(self.table.at_risk[row], within)
        mean, variance = (
            np.diff(_before(total)[row] + started, prepend=0.0)
            for total, started in zip(whole, part, strict=True)
        )
        return np.cumsum(rng.gamma(mean**2 / variance, variance / mean, (draws, order.size)), axis=1)

    def _locate(self, order: Floats) -> tuple[Ints, Floats]:
        row = np.searchsorted(np.cumsum(self.table.failures), order)
        return row, order - _before(self.table.failures)[row]

    def _rank_steps(self) -> Floats:
        """Johnson's increment: 1 until the first suspension, and wider after each."""
        survivors = np.append(self.units, (self.table.at_risk - self.table.failures)[:-1])
        return np.cumprod((survivors + 1) / (self.table.at_risk + 1))


def _before(values: Floats) -> Floats:
    return np.append(0.0, np.cumsum(values)[:-1])


def _spacing_moments(at_risk: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """The sums of 1/n and of 1/n^2 while n counts down from `at_risk` for so many failures."""
    left = at_risk - failures
    mean = np.log1p(failures / (left + 0.5))
    variance = failures / ((at_risk + 0.5) * (left + 0.5))
    few = left < _MANY_SURVIVORS
    mean[few] = digamma(at_risk[few] + 1) - digamma(left[few] + 1)
    variance[few] = polygamma(1, left[few] + 1) - polygamma(1, at_risk[few] + 1)
    return mean, variance


_NO_RANKS = Text(
    "Failures cannot be ranked when they are only known between two inspections, or when units enter "
    "observation late. Use maximum likelihood (method mle), or reliability-curve for an estimate without "
    "a model.",
    "On ne peut pas classer des défaillances connues seulement entre deux inspections, ni des unités "
    "observées tardivement. Utilisez le maximum de vraisemblance (method mle), ou reliability-curve pour "
    "une estimation sans modèle.",
)
_NO_FAILURE = Text(
    "No unit has failed, so there is nothing to rank. Use mtbf-test, or a fixed shape, for a bound.",
    "Aucune unité n’est défaillante : il n’y a rien à classer. Utilisez mtbf-test, ou une forme imposée, "
    "pour obtenir une borne.",
)
