"""Whether hazards are proportional, and how well a model ranks the units."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.factors.cox_fit import CoxEstimate
from fiabilis_models.factors.design import independent_terms
from fiabilis_models.factors.inference import ChiSquareTest
from fiabilis_models.factors.newton import inverse
from fiabilis_models.factors.partial_likelihood import RiskSets
from fiabilis_models.names import listed
from fiabilis_models.optimise.kernels import kernel
from fiabilis_models.text import say

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Proportionality:
    overall: ChiSquareTest
    terms: dict[str, ChiSquareTest]

    def caveats(self) -> tuple[Caveat, ...]:
        if self.overall.p_value >= SIGNIFICANCE:
            return ()
        names = [name for name, test in self.terms.items() if test.p_value < SIGNIFICANCE] or list(self.terms)
        detail = say(
            "The effect of {names} changes with age (p = {p}), so its hazard ratio is only an average. "
            "Fit each group on its own, or look for a missing factor.",
            "L’effet de {names} varie avec l’âge (p = {p}) : son rapport de risque n’est qu’une moyenne. "
            "Ajustez chaque groupe à part, ou cherchez un facteur oublié.",
            names=listed(names),
            p=self.overall.p_value,
        )
        return (Caveat("non_proportional", detail),)


def proportionality(estimate: CoxEstimate) -> Proportionality | None:
    """The score test for coefficients that drift with 1 - Kaplan-Meier (Grambsch and Therneau, 1994).

    None if a coefficient diverges or there are too few failure times.
    """
    if estimate.diverging.any():
        return None
    sets, likelihood = estimate.sets, estimate.likelihood
    surviving = np.cumprod(1 - sets.failures / sets.at_risk(sets.sample.count))
    drift = 1 - np.append(1.0, surviving[:-1])
    drift -= np.average(drift, weights=sets.failures)
    score, crossed, own = (
        likelihood.score(drift),
        likelihood.information(drift),
        likelihood.information(drift**2),
    )
    left = own - crossed @ estimate.summit.covariance() @ crossed
    if not (np.diag(left) > 1e-8 * np.diag(own)).all() or not independent_terms(left).all():
        return None
    terms = zip(estimate.design.coding.terms, score**2 / np.diag(left), strict=True)
    return Proportionality(
        ChiSquareTest.of(float(score @ inverse(left) @ score), score.size),
        {name: ChiSquareTest.of(statistic, 1) for name, statistic in terms},
    )


def concordance(sets: RiskSets, log_risk: Floats) -> float:
    """Harrell's index: how often a failing unit has a higher risk than one that outlives it."""
    levels, rank = np.unique(log_risk.round(12), return_inverse=True)
    # Read backwards in time, a unit joins at `last` and leaves at `first`; failures are compared with
    # those who have joined before they join themselves.
    count, failed, rows = sets.sample.count, np.flatnonzero(sets.sample.failed), np.arange(log_risk.size)
    moments = [3 * sets.last - 2 * sets.sample.failed, 3 * sets.last[failed] - 1]
    units, changes = [rows, failed], [count, np.zeros(failed.size)]
    if sets.first is not None:
        moments, units, changes = [*moments, 3 * sets.first], [*units, rows], [*changes, -count]
    order = np.argsort(-np.concatenate(moments))
    unit = np.concatenate(units)[order]
    agreeing, pairs = _count_pairs(rank[unit], np.concatenate(changes)[order], count[unit], levels.size)
    return agreeing / pairs if pairs > 0 else np.nan


@kernel
def _count_pairs(rank: Ints, change: Floats, count: Floats, ranks: int) -> tuple[float, float]:
    """A change of 0 is a comparison. The units present are counted by rank in a Fenwick tree."""
    tree, same = np.zeros(ranks + 1), np.zeros(ranks)
    present = agreeing = pairs = 0.0
    for event in range(rank.size):
        node = rank[event]
        if change[event] == 0:
            lower = same[node] / 2
            while node > 0:
                lower += tree[node]
                node -= node & -node
            agreeing += count[event] * lower
            pairs += count[event] * present
        else:
            present += change[event]
            same[node] += change[event]
            node += 1
            while node <= ranks:
                tree[node] += change[event]
                node += node & -node
    return agreeing, pairs
