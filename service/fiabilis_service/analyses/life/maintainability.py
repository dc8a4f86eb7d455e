"""The `maintainability` analysis: how long repairs take."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import FEW_FAILURES, Caveat
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.choice import choose_life
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import LifeFit
from fiabilis_models.life.misfit import misfits
from fiabilis_models.life.regime import POOR_FIT
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Percent, Text, say
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.life.figures import (
    DistributionFitResult,
    EstimatedValue,
    fit_caveats,
    shared_fields,
)
from fiabilis_service.analyses.life.request import USUAL_FAMILY, FitSettings
from fiabilis_service.analyses.life.words import with_range
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.schema import NonNegative, OpenProbability, Schema

RepairFamily = Literal[
    "lognormal", "gumbel", "gamma", "exponential", "weibull", "loglogistic", "inverse_gaussian"
]

_MOST_POINTS = 200
# Without `times`, the curve is given where these shares of repairs are finished.
_DEFAULT_SHARES = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
# The share that the summary quotes.
_MOST_REPAIRS = 0.9


class MaintainabilityRequest(FitSettings, LifeInput):
    """In `data`, `time` is the duration of a repair, and `failed` is false for one that is not finished.

    A `source` gives its repair times in hours, or its downtimes if its `sample` says so.
    """

    family: Literal[RepairFamily, "auto"] = "lognormal"
    """`auto` keeps the lognormal unless another family is clearly better, or the exponential is enough."""
    times: Annotated[list[NonNegative], Field(max_length=_MOST_POINTS)] | None = None
    """Durations at which to give M(t) and the repair rate. By default, twelve across the distribution."""
    percentiles: Annotated[list[OpenProbability], Field(max_length=_MOST_POINTS)] = [0.5, 0.9, 0.95]
    """Shares of repairs, between 0 and 1, for which to give the time that they take at most."""

    @model_validator(mode="after")
    def _check_request(self) -> Self:
        if self.family == "auto" and self.method != "mle":
            raise InvalidInput(_AUTO_BY_LIKELIHOOD, "method")
        if self.source and self.source.sample == "lives":
            if "sample" in self.source.model_fields_set:
                raise InvalidInput(_NOT_LIVES, "source.sample")
            self.source = self.source.model_copy(update={"sample": "repair_times"})
        return self


class RepairPoint(Schema):
    time: float
    maintainability: EstimatedValue
    """M(t): the chance that a repair is finished within that time."""
    repair_rate: EstimatedValue
    """The rate at which repairs that have lasted that long are finished."""


class RepairPercentile(Schema):
    probability: float
    time: EstimatedValue
    """The time within which that share of repairs is finished."""


class MaintainabilityResult(DistributionFitResult):
    repairs: int
    """Those that are finished."""
    unfinished: int
    mttr: EstimatedValue
    """Mean time to repair, under the model."""
    observed_mean: float | None
    """The plain average, if every duration is known exactly."""
    percentiles: list[RepairPercentile]
    points: list[RepairPoint]


def run(request: MaintainabilityRequest, context: Context) -> MaintainabilityResult:
    data = request.observations(context)
    sample, options, choice = data.sample(), request.options(data), None
    _require_repairs(sample, request.family)
    if request.family == "auto":
        choice = choose_life(
            sample, options, context.progress, get_args(RepairFamily), USUAL_FAMILY[KIND.name]
        )
    fit = choice.fit if choice else request.fit(request.family, sample, options, context.progress)
    context.warn(_caveats(fit, sample))
    shares = np.array([_MOST_REPAIRS, *request.percentiles])
    mttr, most, *durations = EstimatedValue.all_of(
        fit, lambda life: np.append(life.mean(), life.quantile(shares))
    )
    complete = sample.exact.all() and not sample.entry.any()
    return MaintainabilityResult.of(
        fit,
        request.confidence,
        summary=_summary(mttr, most),
        repairs=round(sample.failures),
        unfinished=round(sample.units - sample.failures),
        mttr=mttr,
        observed_mean=float(sample.count / sample.units @ sample.time) if complete else None,
        percentiles=[
            RepairPercentile(probability=share, time=time)
            for share, time in zip(request.percentiles, durations, strict=True)
        ],
        points=_points(
            fit, _default_times(fit.model) if request.times is None else np.array(request.times, float)
        ),
        **shared_fields(fit, choice),
    )


def _default_times(life: LifeDistribution) -> Floats:
    times = life.quantile(_DEFAULT_SHARES)
    plausible: Floats = times[(times > 0) & np.isfinite(times)]
    return plausible


def _points(fit: LifeFit, times: Floats) -> list[RepairPoint]:
    # Bounds are taken on the cumulative hazard, so that those of M(t) stay between 0 and 1.
    spent = EstimatedValue.all_of(fit, lambda life: life.cumulative_hazard(times))
    rates = EstimatedValue.all_of(fit, lambda life: life.hazard(times))
    known = ("value", "lower", "upper") if fit.uncertainty else ("value",)
    return [
        RepairPoint(
            time=time,
            maintainability=EstimatedValue(**{name: _finished(getattr(cumulative, name)) for name in known}),
            repair_rate=rate,
        )
        for time, cumulative, rate in zip(times.tolist(), spent, rates, strict=True)
    ]


def _finished(cumulative_hazard: float | None) -> float:
    return 1.0 if cumulative_hazard is None else -float(np.expm1(-cumulative_hazard))


def _require_repairs(sample: LifeSample, family: str) -> None:
    """The fitters refuse the same samples, in the words of failures."""
    if not sample.failures:
        raise NotEstimable(_NO_REPAIR, "data")
    instant = sample.exact & (sample.time == 0)
    if instant.any() and family not in ("exponential", "gumbel"):
        reason = say(
            "Row {row}: a repair of no duration is usually one that was not timed. Leave it out, or give a "
            "time_upper that it did not exceed.",
            "Ligne {row} : une réparation de durée nulle n’a en général pas été chronométrée. Retirez-la, ou "
            "donnez dans time_upper une durée qu’elle n’a pas dépassée.",
            row=int(instant.argmax()) + 1,
        )
        raise NotEstimable(reason, f"data.time.{instant.argmax()}")
    if sample.exact.all() and np.ptp(sample.time) == 0 and family != "exponential":
        raise NotEstimable(_ALL_ALIKE, "data")


def _caveats(fit: LifeFit, sample: LifeSample) -> list[Caveat]:
    caveats = [caveat for caveat in fit_caveats(fit) if caveat.code != "few_failures"]
    if sample.failures < FEW_FAILURES:
        detail = say(
            "The fit rests on {repairs} repair(s) only. Plan on the intervals, not on the estimates.",
            "L’ajustement ne repose que sur {repairs} réparation(s). Planifiez d’après les intervalles, non "
            "d’après les estimations.",
            repairs=round(sample.failures),
        )
        caveats.append(Caveat("few_repairs", detail))
    return [*caveats, POOR_FIT] if misfits(fit.model, sample) else caveats


def _summary(mttr: EstimatedValue, most: EstimatedValue) -> Text:
    return say(
        "A repair takes {mttr} on average, and {share} are finished within {most}. Use the first figure for "
        "availability and workload, and the second to promise a deadline.",
        "Une réparation dure en moyenne {mttr}, et {share} sont terminées en moins de {most}. Retenez le "
        "premier chiffre pour la disponibilité et la charge, le second pour promettre un délai.",
        mttr=with_range(mttr),
        share=Percent(_MOST_REPAIRS),
        most=with_range(most),
    )


_NO_REPAIR = Text(
    "No repair is finished, so their duration cannot be estimated.",
    "Aucune réparation n’est terminée : leur durée ne peut pas être estimée.",
)
_ALL_ALIKE = Text(
    "Every repair has the same duration, so their scatter cannot be estimated. Give measured times, not "
    "planned ones.",
    "Toutes les réparations ont la même durée : leur dispersion ne peut pas être estimée. Donnez des temps "
    "mesurés, non des temps prévus.",
)
_AUTO_BY_LIKELIHOOD = Text(
    "family=auto only goes with method=mle.", "family=auto ne s’emploie qu’avec method=mle."
)
_NOT_LIVES = Text(
    "Maintainability is about repair_times or downtimes, not lives.",
    "La maintenabilité porte sur repair_times ou downtimes, non sur lives.",
)
_HOURS = [4.3, 9.7, 7.3, 8.5, 6.8, 4.7, 9.0, 5.9, 11.5, 3.6, 8.0, 13.9, 5.5, 10.3, 3.4, 16.0, 6.4, 4.5, 12.7]

KIND = Kind(
    name="maintainability",
    summary="How long repairs take",
    description="Fits a distribution to repair times. Gives the mean time to repair, the time within which a "
    "share of repairs is finished, the chance M(t) of finishing by a deadline, and the repair rate, each "
    "with its interval.",
    request=MaintainabilityRequest,
    result=MaintainabilityResult,
    run=run,
    examples={
        "The chance of finishing within a shift": {"data": {"time": _HOURS}, "times": [8]},
        "Gumbel paper": {
            "family": "gumbel",
            "method": "rank_regression_x",
            "plotting_position": "mean",
            "data": {"time": _HOURS},
        },
    },
    is_slow=lambda request: request.is_slow(request.family, request.data),
)
