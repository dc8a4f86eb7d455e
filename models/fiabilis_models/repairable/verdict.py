"""What a repairable fit means, in plain words, and no further than its intervals go."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from fiabilis_models.fits import Interval
from fiabilis_models.repairable.fit import ProcessFit
from fiabilis_models.repairable.process import Hpp, Kijima, Nhpp, Renewal
from fiabilis_models.repairable.trend import FASTER, SLOWER, TrendTest, TrendTests, established_trend
from fiabilis_models.text import Percent, Text, join, say

Verdict: TypeAlias = Literal["wearing_out", "improving", "early_failures", "stable", "undetermined"]

# A shape known to lie within these is near enough to 1 to be called stable.
_STABLE_SHAPES = (2 / 3, 3 / 2)
# A constant rate says nothing of the shape; this many failures would hold it within those limits.
_STABLE_FAILURES = 30
# The coefficients of variation of Weibull gaps with shapes of about 1.25 and 0.8.
_RANDOM_VARIATION = (0.8, 1.25)


@dataclass(frozen=True, slots=True)
class Reading:
    verdict: Verdict
    summary: Text


def read_fit(fit: ProcessFit, tests: TrendTests | None) -> Reading:
    trend = established_trend(tests)
    if isinstance(fit.model, Hpp):
        steady = fit.failures >= _STABLE_FAILURES and _looks_random(tests)
        verdict: Verdict = "stable" if steady else "undetermined"
        advice = _ADVICE[verdict] if trend is None else _FOLLOW_TREND
        return Reading(verdict, join([_rate(fit.model, fit), _constancy(steady, trend), advice]))
    if not fit.intervals:
        return Reading("undetermined", _NO_INTERVALS)
    verdict, shape = _verdict(fit, trend), fit.intervals["shape"]
    if fit.confounded and shape.upper < 1:
        return Reading("undetermined", _CONFOUNDED)
    ageing = say(
        "{finding} (shape {shape}, between {lower} and {upper}).",
        "{finding} (forme {shape}, entre {lower} et {upper}).",
        finding=_FINDINGS[verdict],
        shape=fit.model.law.shape,
        lower=shape.lower,
        upper=shape.upper,
    )
    advice = _RENEW if verdict == "wearing_out" and isinstance(fit.model, Renewal) else _ADVICE[verdict]
    return Reading(verdict, join([ageing, *_effects(fit, verdict), advice]))


def _looks_random(tests: TrendTests | None) -> bool:
    """Wear between repairs leaves no trend, but makes the gaps regular."""
    if tests is None or tests.variation is None or established_trend(tests, 0.1):
        return False
    return _RANDOM_VARIATION[0] <= tests.variation <= _RANDOM_VARIATION[1]


def _verdict(fit: ProcessFit, trend: TrendTest | None) -> Verdict:
    shape = fit.intervals["shape"]
    if shape.lower > 1:
        return "wearing_out"
    if shape.upper < 1:
        slowing = isinstance(fit.model, Kijima) and trend is not None and not trend.increasing
        return "improving" if slowing or isinstance(fit.model, Nhpp) else "early_failures"
    narrow = _STABLE_SHAPES[0] <= shape.lower and shape.upper <= _STABLE_SHAPES[1]
    return "stable" if narrow and trend is None else "undetermined"


def _rate(model: Hpp, fit: ProcessFit) -> Text:
    mean = say(
        "A failure comes every {mean} units of time on average",
        "Une défaillance survient en moyenne toutes les {mean} unités de temps",
        mean=1 / model.rate,
    )
    if not fit.intervals:
        return join([mean, Text(".", ".")], "")
    rate = fit.intervals["rate"]
    return say(
        "{mean} (between {lower} and {upper}).",
        "{mean} (entre {lower} et {upper}).",
        mean=mean,
        lower=1 / rate.upper,
        upper=1 / rate.lower,
    )


def _constancy(steady: bool, trend: TrendTest | None) -> Text:
    if trend is None:
        return _STEADY if steady else _UNSHOWN
    return say(
        "This average may mislead: failures seem to come {direction}.",
        "Cette moyenne peut tromper : les défaillances semblent {direction}.",
        direction=FASTER if trend.increasing else SLOWER,
    )


def _effects(fit: ProcessFit, verdict: Verdict) -> list[Text]:
    if not isinstance(fit.model, Kijima):
        return [_ASSUMED_NEW if isinstance(fit.model, Renewal) else _ASSUMED_OLD]
    if verdict != "wearing_out":
        return [_NO_WEAR_TO_REMOVE]
    wear = _ALL_WEAR if fit.model.whole_age else _RECENT_WEAR
    named = [(name, work) for name, work in _WORK.items() if name in fit.intervals]
    return [_effect(work, wear, getattr(fit.model, name), fit.intervals[name]) for name, work in named]


def _effect(work: Text, wear: Text, q: float, interval: Interval) -> Text:
    if interval.upper - interval.lower > 0.9:
        return say(
            "The data cannot tell how much wear {work} removes.",
            "Les données ne disent pas quelle part de l’usure {work} efface.",
            work=work,
        )
    return say(
        "On average, {work} removes {share} of {wear} (between {lower} and {upper}).",
        "En moyenne, {work} efface {share} de {wear} (entre {lower} et {upper}).",
        work=work,
        wear=wear,
        share=Percent(round(1 - q, 3)),
        lower=Percent(round(1 - interval.upper, 3)),
        upper=Percent(round(1 - interval.lower, 3)),
    )


_WORK = {
    "q": Text("a repair", "une réparation"),
    "q_preventive": Text("a preventive visit", "une visite préventive"),
}
_ALL_WEAR = Text("all the accumulated wear", "toute l’usure accumulée")
_RECENT_WEAR = Text("the wear since the previous work", "l’usure subie depuis l’intervention précédente")
_FINDINGS: dict[Verdict, Text] = {
    "wearing_out": Text(
        "The equipment wears out: its risk of failure rises as it runs",
        "L’équipement s’use : son risque de défaillance croît avec le fonctionnement",
    ),
    "improving": Text(
        "The equipment is improving: failures become rarer with age",
        "L’équipement s’améliore : les défaillances se raréfient avec l’âge",
    ),
    "early_failures": Text(
        "The risk of failure is highest just after work, then falls",
        "Le risque de défaillance est maximal juste après une intervention, puis décroît",
    ),
    "stable": Text(
        "The equipment is stable: age has little or no effect",
        "L’équipement est stable : l’âge a peu ou pas d’effet",
    ),
    "undetermined": Text(
        "The data cannot tell whether the equipment improves or wears out",
        "Les données ne disent pas si l’équipement s’améliore ou s’use",
    ),
}
_ADVICE: dict[Verdict, Text] = {
    "wearing_out": Text(
        "Next, run a replacement analysis with your costs to time an overhaul or a replacement.",
        "Lancez ensuite une analyse de remplacement avec vos coûts pour dater une révision ou un "
        "remplacement.",
    ),
    "improving": Text(
        "Do not replace it because of its age; look at how new units are installed and run in.",
        "Ne le remplacez pas en raison de son âge ; examinez l’installation et le rodage des unités neuves.",
    ),
    "early_failures": Text(
        "Look at the quality of repairs and spare parts, and check that one failure is not recorded "
        "several times.",
        "Examinez la qualité des réparations et des pièces, et vérifiez qu’une même défaillance n’est pas "
        "saisie plusieurs fois.",
    ),
    "stable": Text(
        "Replacing by age would gain little: work on the causes of failure and size the spares.",
        "Remplacer selon l’âge apporterait peu : traitez les causes et dimensionnez les rechanges.",
    ),
    "undetermined": Text(
        "Add similar assets or wait for more history before changing the maintenance plan.",
        "Ajoutez des équipements semblables ou attendez plus d’historique avant de modifier le plan de "
        "maintenance.",
    ),
}
_RENEW = Text(
    "Next, run a replacement analysis with your costs to see whether renewing it before it fails pays.",
    "Lancez ensuite une analyse de remplacement avec vos coûts pour voir s’il est rentable de le "
    "renouveler avant la panne.",
)
_FOLLOW_TREND = Text(
    "Fit a model that follows the trend (nhpp, kijima1) before you forecast or decide.",
    "Ajustez un modèle qui suit la tendance (nhpp, kijima1) avant de prévoir ou de décider.",
)
_CONFOUNDED = Text(
    "The failures come in clusters, but that may only be because some assets fail more often than others. "
    "Find which ones, and fit similar assets together, before you blame the repairs or the new units.",
    "Les défaillances arrivent par grappes, mais peut-être seulement parce que certains équipements en ont "
    "plus que d’autres. Repérez lesquels et regroupez les équipements semblables avant de mettre en cause "
    "les réparations ou les unités neuves.",
)
_STEADY = Text("Nothing shows that this rate changes.", "Rien n’indique que ce taux évolue.")
_UNSHOWN = Text(
    "This fit neither shows nor rules out an effect of age.",
    "Cet ajustement ne montre ni n’exclut un effet de l’âge.",
)
_ASSUMED_NEW = Text(
    "This model takes each repair to make it as good as new.",
    "Ce modèle suppose que chaque réparation le remet à neuf.",
)
_ASSUMED_OLD = Text(
    "This model takes each repair to leave it as it was just before the failure.",
    "Ce modèle suppose que chaque réparation le laisse tel qu’il était juste avant la panne.",
)
_NO_WEAR_TO_REMOVE = Text(
    "With no wear shown, q is not a measure of how good the repairs are.",
    "Faute d’usure établie, q ne mesure pas l’efficacité des réparations.",
)
_NO_INTERVALS = Text(
    "No conclusion is drawn without intervals. Fit again with interval_method profile.",
    "Aucune conclusion n’est tirée sans intervalles. Relancez l’ajustement avec interval_method profile.",
)
