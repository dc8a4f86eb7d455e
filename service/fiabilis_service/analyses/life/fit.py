"""The `life-fit` analysis."""

from typing import Any

from fiabilis_models.life.bands import mean_and_b10
from fiabilis_models.life.choice import choose_life
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.regime import Regime, diagnose
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.life import words
from fiabilis_service.analyses.life.figures import (
    DistributionFitResult,
    EstimatedValue,
    fit_caveats,
    shared_fields,
)
from fiabilis_service.analyses.life.request import USUAL_FAMILY, LifeFitRequest


class LifeFitResult(DistributionFitResult):
    regime: Regime | None
    """How the failure rate changes with age, as far as the data shows it. Null without intervals."""
    failures: int
    suspensions: int
    mean: EstimatedValue
    """Mean life (MTTF)."""
    b10: EstimatedValue
    """The age by which 10 % of units have failed."""


def run(request: LifeFitRequest, context: Context) -> LifeFitResult:
    data = request.observations(context)
    sample, options, choice = data.sample(), request.options(data), None
    if request.family == "auto":
        choice = choose_life(
            sample, options, context.progress, request.candidates or tuple(FAMILIES), USUAL_FAMILY[KIND.name]
        )
    fit = choice.fit if choice else request.fit(request.family, sample, options, context.progress)
    diagnosis = diagnose(fit, sample, options, chosen=bool(choice)) if fit.uncertainty else None
    context.warn((*fit_caveats(fit), *(diagnosis.caveats if diagnosis else ())))
    mean, b10 = EstimatedValue.all_of(fit, mean_and_b10)
    return LifeFitResult.of(
        fit,
        request.confidence,
        summary=words.summary(diagnosis, mean, b10)
        if sample.failures
        else words.bound_summary(request.confidence, mean, b10),
        regime=diagnosis and diagnosis.regime,
        failures=round(sample.failures),
        suspensions=round(sample.units - sample.failures),
        mean=mean,
        b10=b10,
        **shared_fields(fit, choice, fixed_parameters=request.shape is not None),
    )


_SEVEN = {"time": [100, 150, 200, 280, 350, 420, 500]}
# Made up: early failures, a quiet period, then wear from about 15,000 hours.
_THREE_PHASES = {
    "time": [
        *(12, 45, 130, 210, 390, 560, 840, 4300, 9100, 12800, 15350, 15620, 15800, 15990, 16120),
        *(16260, 16380, 16450, 16590, 16700, 16820, 16950, 17100, 17240, 17430, 17650, 17980, 18500),
    ]
}
_INSPECTED = {
    "time": [0, 500, 1000, 1500, 2000],
    "time_upper": [500, 1000, 1500, 2000, None],
    "failed": [True, True, True, True, False],
    "count": [2, 7, 11, 9, 11],
}
_EXAMPLES: dict[str, dict[str, Any]] = {
    "Weibull, with parts still in service": {
        "family": "weibull",
        "data": {"time": [100, 150, 200, 280, 350, 420, 500, 500], "failed": [True] * 7 + [False]},
    },
    "Let the service choose": {"family": "auto", "data": _THREE_PHASES},
    "Bathtub": {"family": "bathtub", "data": _THREE_PHASES},
    "Failures found at inspections": {"family": "lognormal", "data": _INSPECTED},
    "Known shape, no failure yet": {
        "family": "weibull",
        "shape": 2,
        "data": {"time": [1500, 2200], "failed": [False, False], "count": [8, 4]},
    },
    "Weibull paper": {"family": "weibull", "method": "rank_regression_y", "data": _SEVEN},
}

KIND = Kind(
    name="life-fit",
    summary="Fit a life distribution",
    description="Fits a distribution to the lives of parts that fail once, or are as new after each repair. "
    "It takes suspensions, failures found at inspections, late entry and counts. The result has intervals "
    "that hold from five failures, and says in plain words whether the parts wear out. For an asset that is "
    "repaired without being renewed, use `repairable-fit`.",
    request=LifeFitRequest,
    result=LifeFitResult,
    run=run,
    examples=_EXAMPLES,
    is_slow=lambda request: request.is_slow(request.family, request.data),
    warm_up=[
        {"family": family, "data": _THREE_PHASES}
        for family, entry in FAMILIES.items()
        if entry.searched or family == "weibull"
    ],
)
