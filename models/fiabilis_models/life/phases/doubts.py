"""The warnings of a fit that was found by a global search."""

from collections.abc import Iterable, Sequence

import numpy as np

from fiabilis_models.caveats import Caveat
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text, say

# Log-likelihood units within which the data cannot tell two models apart.
RIVAL_MARGIN = 2.0
# Rivals differ materially if their reliabilities are this far apart at some age, or their change points
# by this share of the longest life.
_RELIABILITY_GAP, _CHANGE_GAP = 0.15, 0.25
_MOST_RIVALS = 8
_LARGE_TIE = 5


def at_boundary(names: Sequence[str]) -> tuple[Caveat, ...]:
    if not names:
        return ()
    detail = say(
        "At a limit of the search domain: {names}. The limit sets the value, not the data alone, and "
        "standard errors do not hold there. Use the intervals.",
        "En limite du domaine de recherche : {names}. La valeur vient de cette limite et non des seules "
        "données, et les écarts-types n’y sont pas valables. Utilisez les intervalles.",
        names=", ".join(names),
    )
    return (Caveat("at_boundary", detail),)


def rival_optimum(
    best: LifeDistribution, others: Iterable[tuple[float, LifeDistribution]], last: float
) -> tuple[Caveat, ...]:
    """`others` are local optima, best first, each with its shortfall in log-likelihood."""
    ages = np.linspace(0, last, 41)[1:]
    reliability = best.reliability(ages)
    for (shortfall, rival), _ in zip(others, range(_MOST_RIVALS), strict=False):
        if shortfall > RIVAL_MARGIN:
            break
        ours, theirs = best.change_points(), rival.change_points()
        moved = len(ours) == len(theirs) and any(
            abs(a - b) > _CHANGE_GAP * last for a, b in zip(ours, theirs, strict=True)
        )
        if (
            moved
            or np.abs(rival.reliability(ages) - reliability).max() > _RELIABILITY_GAP
            or _parts_later(best, rival, last)
        ):
            detail = say(
                "A quite different model fits about as well ({shortfall} lower in log-likelihood): {rival}. "
                "The data cannot choose between them. Decide on the intervals.",
                "Un modèle très différent s’ajuste à peu près aussi bien (log-vraisemblance inférieure de "
                "{shortfall}) : {rival}. Les données ne les départagent pas. "
                "Décidez d’après les intervalles.",
                shortfall=max(float(shortfall), 0.0),
                rival=_written(rival),
            )
            return (Caveat("rival_optimum", detail),)
    return ()


def heavy_ties(sample: LifeSample) -> tuple[Caveat, ...]:
    """Rounded times look like bursts of failures, which a flexible model then fits."""
    ages, group = np.unique(sample.time[sample.exact], return_inverse=True)
    counts = np.bincount(group, sample.count[sample.exact])
    if not ages.size or counts[counts >= _LARGE_TIE].sum() < counts.sum() / 2:
        return ()
    detail = Text(
        "Most failures share their time with several others, and this model can mistake such rounding for "
        "a change in the failure rate. If they were found at inspections, give each as time and time_upper.",
        "La plupart des défaillances ont la même durée que plusieurs autres, et ce modèle peut prendre cet "
        "arrondi pour un changement du taux de défaillance. Si elles ont été constatées lors d’inspections, "
        "encadrez chacune par time et time_upper.",
    )
    return (Caveat("heavy_ties", detail),)


def weak_evidence(feature: Text, simpler: str) -> Caveat:
    detail = say(
        "The data does not establish {feature}: chance alone often gives as good a fit. Prefer a simpler "
        "family ({simpler}), or let auto choose.",
        "Les données n’établissent pas {feature} : le hasard seul donne souvent un ajustement aussi bon. "
        "Préférez une loi plus simple ({simpler}), ou laissez auto choisir.",
        feature=feature,
        simpler=simpler,
    )
    return Caveat("weak_evidence", detail)


def _parts_later(best: LifeDistribution, rival: LifeDistribution, last: float) -> bool:
    """Models that agree on the data can still disagree just beyond it."""
    beyond = np.array([1.25 * last])
    return bool(abs(best.reliability(beyond) - rival.reliability(beyond))[0] > 2 * _RELIABILITY_GAP)


def _written(life: LifeDistribution) -> Text:
    flat = life.flat_parameters()
    parts = [say("{name} {value}", "{name} {value}", name=name, value=value) for name, value in flat.items()]
    return Text(", ".join(part.en for part in parts), " ; ".join(part.fr for part in parts))
