"""A fit with factors, in plain words."""

import math
from collections.abc import Sequence

from fiabilis_models.factors.coding import Coding, Factor
from fiabilis_models.factors.inference import ChiSquareTest
from fiabilis_models.names import listed
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.factors.results import BoundedEstimate, FactorImportance, TermEffect

_MOST_EFFECTS = 3


def with_interval(value: BoundedEstimate, confidence: float) -> Text:
    estimate = math.inf if value.estimate is None else value.estimate
    if value.lower is None:
        return say("{value}", "{value}", value=estimate)
    return say(
        "{value} ({level} interval: {lower} to {upper})",
        "{value} (intervalle à {level} : de {lower} à {upper})",
        value=estimate,
        level=Percent(confidence),
        lower=value.lower,
        upper=math.inf if value.upper is None else value.upper,
    )


def effects_summary(
    effects: Sequence[TermEffect], coding: Coding, test: ChiSquareTest | None, confidence: float
) -> Text:
    """Single effects are stated only if the factors matter together: among many, some would by chance."""
    if diverging := [
        e.term for e in effects if e.hazard_ratio.lower is None and e.hazard_ratio.estimate is None
    ]:
        return say(*_DIVERGING, names=listed(diverging))
    if test and test.p_value > 1 - confidence:
        return say(*_NO_EFFECT, p=test.p_value)
    crossed = {name for names in coding.interactions for name in names}
    alone = {term: factor for factor in coding.factors if factor.name not in crossed for term in factor.terms}
    clear = [e for e in effects if e.term in alone and (e.p_value or 0.0) < 1 - confidence]
    clear.sort(key=lambda effect: effect.p_value or 0.0)
    sentences = [_effect(effect, alone[effect.term], confidence) for effect in clear[:_MOST_EFFECTS]]
    if others := [effect.term for effect in clear[_MOST_EFFECTS:]]:
        sentences.append(say("Also clear: {names}.", "Autres effets nets : {names}.", names=listed(others)))
    if unclear := [effect.term for effect in effects if effect.term in alone and effect not in clear]:
        sentences.append(say(*_UNCLEAR, names=listed(unclear)))
    if crossed:
        sentences.append(say(*_CROSSED, names=listed(sorted(crossed))))
    return join(sentences)


def leading_factor(importance: Sequence[FactorImportance]) -> Text:
    if not importance[0].share:
        return Text("The network relies on no factor.", "Le réseau ne s’appuie sur aucun facteur.")
    return say(
        "The network relies most on {name} ({share} of the importance).",
        "Le réseau s’appuie surtout sur {name} ({share} de l’importance).",
        name=importance[0].factor,
        share=Percent(importance[0].share),
    )


def _effect(effect: TermEffect, factor: Factor, confidence: float) -> Text:
    ratio = with_interval(effect.hazard_ratio_across_range, confidence)
    if factor.type == "category":
        start, end = factor.levels[0], effect.term.removeprefix(f"{factor.name}=")
        return say(*_EFFECT, name=factor.name, start=start, end=end, ratio=ratio)
    lowest, highest = (factor.value(reading or 0.0) for reading in (factor.lowest, factor.highest))
    return say(*_EFFECT, name=factor.name, start=_exact(lowest), end=_exact(highest), ratio=ratio)


def _exact(value: float | str) -> Text:
    return (
        Text(value, value)
        if isinstance(value, str)
        else Text(f"{value:.10g}", f"{value:.10g}".replace(".", ","))
    )


_EFFECT = (
    "Taking {name} from {start} to {end} multiplies the failure rate by {ratio}.",
    "Faire passer {name} de {start} à {end} multiplie le taux de défaillance par {ratio}.",
)
_NO_EFFECT = (
    "The data does not show that these factors change the failure rate (p = {p}).",
    "Les données ne montrent pas que ces facteurs modifient le taux de défaillance (p = {p}).",
)
_UNCLEAR = (
    "The data leaves the effect of {names} unclear.",
    "Les données ne tranchent pas sur l’effet de {names}.",
)
_CROSSED = (
    "The model crosses {names}: read their effects in the configurations, not one coefficient at a time.",
    "Le modèle croise {names} : lisez leurs effets dans les configurations, non coefficient par coefficient.",
)
_DIVERGING = (
    "The effect of {names} cannot be measured from these data. Do not decide on this fit: see the warning.",
    "L’effet de {names} ne peut pas être mesuré sur ces données. "
    "Ne décidez pas d’après cet ajustement : voyez l’avertissement.",
)
