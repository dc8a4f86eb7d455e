"""The answer about a block diagram or a fault tree, in plain words."""

import math
from collections.abc import Iterator, Sequence

from fiabilis_models.names import listed
from fiabilis_models.text import Percent, Text, say
from fiabilis_service.analyses.decisions.phrases import chance
from fiabilis_service.analyses.systems.results import MinimalCutSet, PartImportance, SystemPoint, TargetShares


def lasting(mission: SystemPoint | None, mttf: float, repaired: bool) -> Iterator[Text]:
    subject = (
        Text("If nothing is repaired, the system", "Si rien n’est réparé, le système")
        if repaired
        else _SYSTEM
    )
    if mission:
        until = say("lasts until {time}", "tient jusqu’à {time}", time=mission.time)
        yield say(
            "{subject} {lasts} with a probability of {reliability}; the risk of failure is {risk}.",
            "{subject} {lasts} avec une probabilité de {reliability} ; le risque de défaillance est de "
            "{risk}.",
            subject=subject,
            lasts=until if mission.time else Text("works", "fonctionne"),
            reliability=chance(mission.reliability or 0.0),
            risk=mission.unreliability,
        )
    if math.isfinite(mttf):
        yield say(
            "{subject} fails after {mttf} on average.",
            "{subject} défaille en moyenne après {mttf}.",
            subject=subject,
            mttf=mttf,
        )


def weak_points(
    importance: Sequence[PartImportance], cut_sets: Sequence[MinimalCutSet], allocation: TargetShares | None
) -> Iterator[Text]:
    if greatest := importance[0].criticality:
        yield say(
            "The first to improve: {names}. Without its failures, {share} of the risk would go.",
            "À améliorer en premier : {names}. Sans ses défaillances, {share} du risque disparaîtrait.",
            names=either(_tied(importance, greatest)),
            share=Percent(greatest),
        )
    if cut_sets and cut_sets[0].probability:
        yield say(
            "The likeliest way to fail is: {names}.",
            "La combinaison de défaillances la plus probable est : {names}.",
            names=listed(cut_sets[0].names, " + "),
        )
    if allocation and allocation.factor >= 1:
        yield say(
            "The target of {target} is already met.",
            "L’objectif de {target} est déjà atteint.",
            target=chance(allocation.target),
        )
    elif allocation:
        yield say(
            "To reach {target}, give every component {equal}, or multiply all the failure rates by {factor}.",
            "Pour atteindre {target}, portez chaque composant à {equal}, ou multipliez tous les taux de "
            "défaillance par {factor}.",
            target=chance(allocation.target),
            equal=chance(allocation.equal),
            factor=allocation.factor,
        )


def either(names: Sequence[str]) -> Text:
    return Text(listed(names, " or "), listed(names, " ou "))


def _tied(importance: Sequence[PartImportance], greatest: float) -> list[str]:
    return [part.name for part in importance if math.isclose(part.criticality or 0.0, greatest, rel_tol=1e-9)]


_SYSTEM = Text("The system", "Le système")
