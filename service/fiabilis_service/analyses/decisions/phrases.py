"""The turns of phrase that the summaries of decisions and systems share."""

import math

from fiabilis_models.fits import Interval
from fiabilis_models.text import Percent, Text, precise_percent, say
from fiabilis_service.analyses.fit_result import Bounds


def chance(probability: float) -> Text:
    """A percentage that never rounds a small risk away: 99.9987 %, not 100 %."""
    risk = 1 - probability
    if not 0 < risk < 0.1:
        return say("{value}", "{value}", value=Percent(probability))
    decimals = next((count for count in range(2, 12) if risk * 10**count >= 1), 12)
    return precise_percent(probability, decimals)


def leeway(near_best: Interval) -> Text:
    if math.isinf(near_best.upper):
        return say(
            "Anything from {lower} on is within 5 % of the best: the choice matters little.",
            "Toute valeur à partir de {lower} reste à moins de 5 % de l’optimum : le choix importe peu.",
            lower=near_best.lower,
        )
    return say(
        "Anything from {lower} to {upper} is within 5 % of the best.",
        "Toute valeur de {lower} à {upper} reste à moins de 5 % de l’optimum.",
        lower=near_best.lower,
        upper=near_best.upper,
    )


def lies(bounds: Bounds) -> Text | None:
    """None if even the lower bound is infinite."""
    if bounds.lower is None:
        return None
    if bounds.upper is None:
        return say("is at least {lower}", "est d’au moins {lower}", lower=bounds.lower)
    return say("lies between {lower} and {upper}", "se situe entre {lower} et {upper}", **dict(bounds))
