"""The `goodness-of-fit` kind: do the lives contradict the model?"""

from typing import Literal

from fiabilis_models.life.goodness.bootstrap import Goodness, goodness_of_fit
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.checks.goodness_subject import GoodnessOfFitRequest, Subject
from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.schema import Number, Schema, Words


class GoodnessStatistic(Schema):
    statistic: Number
    """A distance between the model and the model-free estimate."""
    p_value: float
    """The share of simulated samples that lie at least as far from their model."""


class GoodnessOfFitResult(Schema):
    summary: Words
    verdict: Literal["rejected", "not_rejected"]
    """`rejected` if `p_value` is at most the significance level."""
    p_value: float
    """Of the three tests taken together. It is never under 1 / (`resamples` + 1)."""
    kolmogorov_smirnov: GoodnessStatistic
    """The largest gap in the fraction failed."""
    anderson_darling: GoodnessStatistic
    """The squared gaps, with more weight on the first and last failures."""
    chi_square: GoodnessStatistic | None = None
    """Pearson's, on classes of equal probability. Null under 20 failures."""
    tested_model: ModelSpec
    """As given, or as fitted."""
    fitted: bool
    """Whether the model comes from these same lives, which the p-values then allow for."""
    resamples: int
    """Simulated samples. The simulation stops at 199 if every p-value is high."""


def run(request: GoodnessOfFitRequest, context: Context) -> GoodnessOfFitResult:
    subject = Subject.of(request, context)
    found = goodness_of_fit(
        subject.sample,
        subject.life,
        subject.refit,
        subject.fitted_parameters,
        subject.resamples(request),
        request.seed,
        context.progress,
    )
    context.warn(found.caveats)
    rejected = found.p_value <= request.significance
    return GoodnessOfFitResult(
        summary=_summary(subject, found, rejected),
        verdict="rejected" if rejected else "not_rejected",
        p_value=found.p_value,
        tested_model=ModelSpec.of(subject.life),
        fitted=subject.refit is not None,
        resamples=found.resamples,
        **{name: GoodnessStatistic(**vars(test)) for name, test in found.tests.items()},
    )


def _summary(subject: Subject, found: Goodness, rejected: bool) -> Text:
    values = {"family": subject.life.family, "p": Percent(found.p_value)}
    if not rejected:
        return say(
            "The data do not contradict the {family} model: if it were right, gaps as large would come up "
            "{p} of the time. This does not prove it right, least of all beyond the ages observed.",
            "Les données ne contredisent pas le modèle {family} : s’il était juste, de tels écarts "
            "apparaîtraient dans {p} des cas. Cela ne prouve pas qu’il soit juste, surtout au-delà des âges "
            "observés.",
            **values,
        )
    comparison, row = found.comparison, int(found.comparison.gaps().argmax())
    finding = say(
        "The data contradict the {family} model: if it were right, gaps as large would come up at most {p} "
        "of the time. The largest is near the age {age}, where the model has {expected} of the units failed "
        "and the data {observed}.",
        "Les données contredisent le modèle {family} : s’il était juste, de tels écarts apparaîtraient dans "
        "{p} des cas au plus. Le plus grand se situe vers l’âge {age}, où le modèle donne {expected} de "
        "défaillants et les données {observed}.",
        age=float(comparison.time[row]),
        expected=Percent(float(comparison.expected[row])),
        observed=Percent(comparison.farthest_observed(row)),
        **values,
    )
    small = found.tests["kolmogorov_smirnov"].statistic < 0.03 and subject.sample.failed.all()
    return join([finding, _SMALL_GAP if small else _TRY_ANOTHER if subject.refit else _FIT_AGAIN])


_SMALL_GAP = Text(
    "So small a gap shows only because the sample is large: check on the plots whether it matters.",
    "Un écart si faible ne se voit que parce que l’échantillon est grand : jugez de sa "
    "portée sur les graphiques.",
)
_TRY_ANOTHER = Text(
    "Try life-fit with family auto, and check that the lives do not mix several failure modes.",
    "Essayez life-fit avec family auto, et vérifiez que les durées ne mêlent pas plusieurs "
    "modes de défaillance.",
)
_FIT_AGAIN = Text("Fit a new model to these lives.", "Ajustez un nouveau modèle à ces durées.")

_LIVES = {"time": [7, 9, 17, 25, 29, 35, 45, 51, 70, 86, 101, 111, 120, 136, 187, 214, 282, 308, 402]}

KIND = Kind(
    name="goodness-of-fit",
    summary="Test a life model against data",
    description="Kolmogorov-Smirnov, Anderson-Darling and chi-square tests. Their p-values come from samples "
    "simulated, censored and fitted as the real one was, so they hold for fitted parameters and incomplete "
    'lives. To test a stored life fit, send `{"model": {"analysis_id": "…"}}` alone.',
    request=GoodnessOfFitRequest,
    result=GoodnessOfFitResult,
    run=run,
    examples={
        "Is the failure rate constant?": {"family": "exponential", "data": _LIVES},
        "Does the supplier's law hold?": {
            "model": {"family": "weibull", "parameters": {"shape": 2, "scale": 200}},
            "data": _LIVES,
        },
    },
    is_slow=lambda request: True,
)
