"""Why a sample has no maximum-likelihood estimate, and what to do about it."""

import numpy as np

from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text, say

NO_FAILURE = Text(
    "No unit has failed, so no life can be estimated. For a lower bound on life, fit a weibull with a "
    "fixed shape (1 for random failures).",
    "Aucune unité n’est défaillante : aucune durée de vie ne peut être estimée. Pour en obtenir une borne "
    "inférieure, ajustez une loi weibull en fixant shape (1 pour des défaillances aléatoires).",
)
NO_SPREAD = Text(
    "Every failure could have happened at one same age, which no unit has outlived, so the scatter of "
    "lives cannot be estimated. Add data, or fit an exponential or a weibull with a fixed shape.",
    "Toutes les défaillances ont pu survenir à un même âge, qu’aucune unité n’a dépassé : la dispersion ne "
    "peut pas être estimée. Ajoutez des données, ou ajustez une loi exponential, ou weibull en fixant shape.",
)
NO_EXPOSURE = Text(
    "No unit is known to have run for any time, so no failure rate can be estimated.",
    "Aucune unité n’a de temps de fonctionnement connu : aucun taux de défaillance ne peut être estimé.",
)
OUT_OF_RANGE = Text(
    "The estimate is too large or too small to be held as a number. Check the times, or change their unit.",
    "L’estimation est trop grande ou trop petite pour être représentée. Vérifiez les durées ou changez "
    "leur unité.",
)


def no_maximum(family: str) -> Text:
    return say(
        "The {family} likelihood has no maximum for this data: it keeps rising as a parameter runs to its "
        "limit. Add data, or try another family or a weibull with a fixed shape.",
        "La vraisemblance de la loi {family} n’a pas de maximum pour ces données : elle croît à mesure qu’un "
        "paramètre tend vers sa limite. Ajoutez des données, ou essayez une autre loi, ou weibull en fixant "
        "shape.",
        family=family,
    )


def failure_at_zero(sample: LifeSample, family: str) -> NotEstimable:
    row = int(np.argmax(sample.exact & (sample.time == 0)))
    reason = say(
        "Row {row}: a failure at age 0 has no likelihood in the {family} family. If it means “before the "
        "first reading”, give that age as time_upper; if the unit never worked, leave it out.",
        "Ligne {row} : une défaillance à l’âge 0 n’a pas de vraisemblance pour la loi {family}. Si elle "
        "précède le premier relevé, donnez cet âge dans time_upper ; si l’unité n’a jamais fonctionné, "
        "retirez-la.",
        row=row + 1,
        family=family,
    )
    return NotEstimable(reason, f"data.time.{row}")
