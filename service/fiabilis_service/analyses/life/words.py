"""A life fit in plain words: what the data shows, the main figures, and what to do next."""

import math

from fiabilis_models.life.regime import Diagnosis, Regime
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.life.figures import EstimatedValue

_FINDINGS: dict[Regime, Text] = {
    "infant_mortality": Text(
        "Infant mortality: the failure rate falls with age.",
        "Défaillances de jeunesse : le taux de défaillance baisse avec l’âge.",
    ),
    "random": Text(
        "Random failures: the failure rate hardly changes with age.",
        "Défaillances aléatoires : le taux de défaillance ne change guère avec l’âge.",
    ),
    "wear_out": Text(
        "Wear-out: the failure rate rises with age.", "Usure : le taux de défaillance augmente avec l’âge."
    ),
    "bathtub": Text(
        "A bathtub curve: the failure rate is high at first, falls, and rises again with wear.",
        "Courbe en baignoire : le taux de défaillance, d’abord élevé, baisse puis remonte avec l’usure.",
    ),
    "mixed_population": Text(
        "A mixed population: some units fail much sooner than the others.",
        "Population mélangée : certaines unités sont défaillantes bien plus tôt que les autres.",
    ),
    "undetermined": Text(
        "The data does not show whether the failure rate rises or falls with age.",
        "Les données ne montrent pas si le taux de défaillance augmente ou baisse avec l’âge.",
    ),
}
_ADVICE: dict[Regime, Text] = {
    "infant_mortality": Text(
        "Do not replace on age, which would add failures: look at fitting, commissioning and the quality of "
        "spares.",
        "Ne remplacez pas selon l’âge, cela ajouterait des défaillances : examinez le montage, la mise en "
        "service et la qualité des rechanges.",
    ),
    "random": Text(
        "Replacing on age would gain little: rely on condition monitoring and on spares.",
        "Remplacer selon l’âge apporterait peu : misez sur la surveillance de l’état et sur les rechanges.",
    ),
    "wear_out": Text(
        "Replacing on age may pay: run a replacement analysis with your costs.",
        "Remplacer selon l’âge peut être rentable : lancez une analyse replacement avec vos coûts.",
    ),
    "bathtub": Text(
        "Look at fitting and spares for the early failures, and run a replacement analysis for the wear.",
        "Examinez le montage et les rechanges pour les défaillances précoces, et lancez une analyse "
        "replacement pour l’usure.",
    ),
    "mixed_population": Text(
        "Find what sets the weak units apart (batch, supplier, duty), then fit each group on its own.",
        "Cherchez ce qui distingue les unités fragiles (lot, fournisseur, usage), puis ajustez chaque groupe "
        "séparément.",
    ),
    "undetermined": Text(
        "Do not change the maintenance plan on this fit alone: pool similar assets, or wait for more data.",
        "Ne modifiez pas le plan de maintenance sur ce seul ajustement : regroupez des équipements "
        "semblables, ou attendez plus de données.",
    ),
}
_ONLY_A_HINT = Text(
    "That hints at an effect of age, too weakly to stand out when many families are compared.",
    "Cela suggère un effet de l’âge, trop faible pour ressortir d’une comparaison entre de nombreuses lois.",
)
_CHECK_THE_MODEL = Text(
    "The model does not follow the data: find one that does (family auto) before you decide.",
    "Le modèle ne suit pas les données : trouvez-en un qui convienne (family auto) avant de décider.",
)


def summary(diagnosis: Diagnosis | None, mean: EstimatedValue, b10: EstimatedValue) -> Text:
    if diagnosis is None:
        return _figures(mean, b10)
    misfit = any(caveat.code == "poor_fit" for caveat in diagnosis.caveats)
    advice = _CHECK_THE_MODEL if misfit else _ADVICE[diagnosis.regime]
    return join([_FINDINGS[diagnosis.regime], *_grounds(diagnosis), _figures(mean, b10), advice])


def bound_summary(confidence: float, mean: EstimatedValue, b10: EstimatedValue) -> Text:
    return say(
        "No unit has failed. If the shape is right, then with {confidence} confidence the mean life is at "
        "least {mean}, and 90 % of units reach {b10}. The true life may be much longer.",
        "Aucune unité n’est défaillante. Si la forme est juste, alors avec une confiance de {confidence} la "
        "durée de vie moyenne vaut au moins {mean}, et 90 % des unités atteignent {b10}. La durée réelle "
        "peut être bien plus longue.",
        confidence=Percent(confidence),
        mean=_or_infinity(mean.value),
        b10=_or_infinity(b10.value),
    )


def with_range(figure: EstimatedValue) -> Text:
    """Such as "287 (202 to 401)"."""
    value = _or_infinity(figure.value)
    if figure.lower is None:
        return say("{value}", "{value}", value=value)
    if figure.upper is None:
        return say("{value} ({lower} or more)", "{value} ({lower} ou plus)", value=value, lower=figure.lower)
    return say("{value} ({lower} to {upper})", "{value} (de {lower} à {upper})", **vars(figure))


def _grounds(diagnosis: Diagnosis) -> list[Text]:
    if diagnosis.shape is None:
        return []
    grounds = say(
        "With {confidence} confidence the Weibull shape lies between {lower} and {upper}, where 1 means no "
        "ageing.",
        "Avec une confiance de {confidence}, la forme de Weibull est comprise entre {lower} et {upper} "
        "(1 signifie aucun vieillissement).",
        confidence=Percent(diagnosis.confidence),
        lower=diagnosis.shape.lower,
        upper=diagnosis.shape.upper,
    )
    hinted = diagnosis.regime == "undetermined" and not diagnosis.shape.lower <= 1 <= diagnosis.shape.upper
    return [grounds, _ONLY_A_HINT] if hinted else [grounds]


def _figures(mean: EstimatedValue, b10: EstimatedValue) -> Text:
    of_mean = (
        Text("The model gives no finite mean life.", "Le modèle ne donne pas de durée de vie moyenne finie.")
        if mean.value is None
        else say("The mean life is {mean}.", "La durée de vie moyenne est de {mean}.", mean=with_range(mean))
    )
    of_b10 = (
        Text("Fewer than 10 % of units ever fail.", "Moins de 10 % des unités seront un jour défaillantes.")
        if b10.value is None
        else say(
            "10 % of units fail by the age of {b10}.",
            "10 % des unités sont défaillantes avant l’âge de {b10}.",
            b10=with_range(b10),
        )
    )
    return join([of_mean, of_b10])


def _or_infinity(value: float | None) -> float:
    return math.inf if value is None else value
