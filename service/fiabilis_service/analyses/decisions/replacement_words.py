"""The advice on a replacement interval, in plain words."""

import math

from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.optimum import Optimum
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.decisions.draws import FIRM
from fiabilis_service.analyses.decisions.phrases import chance, leeway, lies
from fiabilis_service.analyses.decisions.replacement_schema import OptimumUncertainty

_ACTIONS = {
    "age": Text(
        "Replace each unit at the age of {interval}, or when it fails.",
        "Remplacez chaque unité à l’âge de {interval}, ou dès qu’elle défaille.",
    ),
    "block": Text(
        "Replace all units every {interval}, whatever their age, and those that fail in between.",
        "Remplacez toutes les unités avec une période de {interval}, quel que soit leur âge, et celles qui "
        "défaillent entre-temps.",
    ),
    "renewal": Text(
        "Replace the asset, or overhaul it as new, every {interval}, and repair it in between.",
        "Remplacez l’équipement, ou remettez-le à neuf, avec une période de {interval}, et réparez-le "
        "entre-temps.",
    ),
    "fitted": Text(
        "Do the preventive work every {interval}, and repair the asset in between.",
        "Faites le préventif avec une période de {interval}, et réparez l’équipement entre-temps.",
    ),
}
_STAKES = {"cost": Text("cost", "le coût"), "availability": Text("downtime", "le temps d’arrêt")}


def advice(best: Optimum, action: str, objective: str, reliability: float, current: float | None) -> Text:
    """`current` is the cost, or downtime, per unit of time at today's interval."""
    stake = _STAKES[objective]
    today = [_change(best.cost_rate / current, stake, _TODAY)] if current else []
    if best.interval is None or best.near_best is None:
        sentences = [
            say(
                "Run to failure: no preventive interval lowers the {stake}.",
                "Attendez la panne : aucun intervalle préventif ne réduit {stake}.",
                stake=stake,
            ),
            *today,
        ]
    else:
        sentences = [
            say(_ACTIONS[action].en, _ACTIONS[action].fr, interval=best.interval),
            *today,
            _against_waiting(best, stake),
            _AT_FLOOR if best.at_floor else leeway(best.near_best),
            say(
                "The chance of going through an interval without a failure is {chance}.",
                "La probabilité de passer un intervalle sans défaillance est de {chance}.",
                chance=chance(reliability),
            ),
        ]
    return join(sentences)


def doubt(uncertainty: OptimumUncertainty) -> Text:
    if uncertainty.probability_prevention_pays is None:
        return _BY_ASSUMPTION
    pays = say(
        "Given the data, prevention pays in {share} of the plausible models.",
        "Au vu des données, le préventif est rentable dans {share} des modèles plausibles.",
        share=Percent(uncertainty.probability_prevention_pays),
    )
    if (span := lies(uncertainty.interval)) is None:
        return pays
    where = say(
        "At {level} confidence, the best interval {span}.",
        "Au niveau de confiance de {level}, le meilleur intervalle {span}.",
        level=Percent(uncertainty.confidence),
        span=span,
    )
    return join([pays, where])


def weak_evidence(uncertainty: OptimumUncertainty, best: Optimum) -> tuple[Caveat, ...]:
    if uncertainty.probability_prevention_pays is None:
        return ()
    backing = uncertainty.probability_advice_pays
    if backing is None:
        backing = 1 - uncertainty.probability_prevention_pays
    if backing >= FIRM or best.at_floor:
        return ()
    detail = say(
        "The data does not settle whether to prevent or to run to failure: this advice is the better of the "
        "two in only {share} of the plausible models. More failure records would tell.",
        "Les données ne tranchent pas entre prévenir et attendre la panne : ce conseil n’est le meilleur des "
        "deux que dans {share} des modèles plausibles. Il faudrait davantage de défaillances enregistrées.",
        share=Percent(backing),
    )
    return (Caveat("uncertain_decision", detail),)


def _against_waiting(best: Optimum, stake: Text) -> Text:
    if math.isinf(best.run_to_failure_cost_rate):
        return say(
            "Without it, the {stake} would grow without end.",
            "Sinon, {stake} croîtrait sans fin.",
            stake=stake,
        )
    if not best.run_to_failure_cost_rate:
        return Text(
            "Without it, failures would die out in the end.",
            "Sinon, les défaillances finiraient par s’éteindre.",
        )
    return _change(best.cost_ratio, stake, _WAITING)


def _change(ratio: float, stake: Text, other: Text) -> Text:
    return say(
        "This {moves} the {stake} by {change} compared with {other}.",
        "Cela {moves} {stake} de {change} par rapport à {other}.",
        moves=Text("lowers", "réduit") if ratio <= 1 else Text("raises", "augmente"),
        stake=stake,
        change=Percent(abs(1 - ratio)),
        other=other,
    )


_BY_ASSUMPTION = Text(
    "This follows from the constant failure rate that the model assumes.",
    "Cela découle du taux de défaillance constant que suppose le modèle.",
)
_WAITING = Text("running to failure", "l’attente de la panne")
_TODAY = Text("today's interval", "l’intervalle actuel")
_AT_FLOOR = Text(
    "It is the longest interval that the reliability floor allows.",
    "C’est le plus long intervalle que permet le plancher de fiabilité.",
)
