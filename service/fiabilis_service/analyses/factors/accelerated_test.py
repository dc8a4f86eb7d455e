"""The `accelerated-test` kind: the life in service, from a test at higher stress."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.factors.accelerated import AcceleratedLife, Stress, StressLaw, TemperatureUnit
from fiabilis_models.factors.accelerated_fit import Distribution, fit_accelerated
from fiabilis_models.factors.design import complete_rows
from fiabilis_models.factors.inference import Regression
from fiabilis_models.factors.stress_plan import Step, StressPlan
from fiabilis_models.life.bands import mean_and_b10
from fiabilis_models.text import say
from fiabilis_service.analyses.factors import examples
from fiabilis_service.analyses.factors.configurations import MOST_OBSERVED, label
from fiabilis_service.analyses.factors.inputs import Configuration, Configurations
from fiabilis_service.analyses.factors.results import BoundedEstimate, FactorFitResult, FactorTest
from fiabilis_service.analyses.factors.summaries import with_interval
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.schema import Confidence, Name, NonNegative, Schema

MAX_STRESSES = 5
MAX_STEPS = 50
# Rows times steps that are fitted within a request.
_QUICK_CELLS = 5000


class StressChoice(Schema):
    law: StressLaw
    """`arrhenius` for a temperature; `inverse_power` for a voltage, load or pressure; `exponential` for a
    life whose logarithm is linear in the stress."""
    use: float
    """The level in service."""
    unit: TemperatureUnit = "celsius"
    """Of the temperatures, for `arrhenius`."""


class StressStep(Schema):
    start: NonNegative
    """The time on test at which the step begins; 0 for the first."""
    levels: Annotated[dict[Name, float], Field(min_length=1, max_length=MAX_STRESSES)]
    """By stress."""


class AcceleratedTestRequest(LifeInput):
    takes_covariates: ClassVar[bool] = True

    stresses: Annotated[dict[Name, StressChoice], Field(min_length=1, max_length=MAX_STRESSES)]
    """By name. A constant stress takes its levels from the covariate of that name."""
    profiles: Annotated[
        dict[Name, Annotated[list[StressStep], Field(min_length=1, max_length=MAX_STEPS)]],
        Field(max_length=100),
    ] = {}
    """For stepped stress. With several profiles, the covariate `profile` names each row's."""
    distribution: Distribution = "weibull"
    """The law of life at any one stress."""
    configurations: Configurations | None = None
    """Levels to tabulate; those of the test by default. A stress left out is at its level in service."""
    confidence: Confidence = 0.9


class StressedLife(Schema):
    name: str
    covariates: dict[str, float | str]
    acceleration_factor: BoundedEstimate
    """How many hours in service one hour at these levels is worth."""
    mttf: BoundedEstimate
    b10_life: BoundedEstimate
    """The age by which 10 % have failed."""


class AcceleratedTestResult(FactorFitResult):
    failures: float
    likelihood_ratio_test: FactorTest | None
    """Whether the stresses matter at all."""
    use: StressedLife
    """At the levels in service."""
    configurations: list[StressedLife]


def run(request: AcceleratedTestRequest, context: Context) -> AcceleratedTestResult:
    data, names = request.observations(context), sorted(request.stresses)
    sample = data.sample()
    columns = {
        name: column for name, column in (data.covariates or {}).items() if name in (*names, "profile")
    }
    complete_rows(columns, drop=False)
    if unused := sorted((data.covariates or {}).keys() - columns.keys()):
        context.warn([Caveat("unused_covariate", say(*_UNUSED, names=", ".join(unused)))])
    profiles = {name: [Step(s.start, s.levels) for s in steps] for name, steps in request.profiles.items()}
    plan = StressPlan.of(names, sample.time.size, columns, profiles)
    stresses = [Stress(name, **request.stresses[name].model_dump()) for name in names]
    fit = fit_accelerated(sample, plan, stresses, request.distribution, request.confidence, context.progress)
    context.warn(fit.caveats)

    tested = plan.settings.T[
        np.unique(np.linspace(0, plan.settings.shape[1] - 1, MOST_OBSERVED).round()).astype(int)
    ]
    chosen = request.configurations or [
        Configuration(covariates=dict(zip(names, at, strict=True))) for at in tested
    ]
    for configuration in request.configurations or ():
        context.warn(fit.model.log_acceleration(configuration.covariates)[1])
    context.warn(fit.model.log_acceleration({})[1])
    in_use = Configuration(covariates={stress.name: stress.use for stress in stresses})
    use, *table = (_stressed(fit, configuration, request.confidence) for configuration in (in_use, *chosen))
    b10_life, mttf = (with_interval(life, request.confidence) for life in (use.b10_life, use.mttf))
    return AcceleratedTestResult.of(
        fit,
        request.confidence,
        summary=say(*_SUMMARY, levels=use.name, b10_life=b10_life, mttf=mttf),
        failures=sample.failures,
        likelihood_ratio_test=FactorTest.of(fit.likelihood_ratio_test),
        use=use,
        configurations=table,
    )


def _stressed(
    fit: Regression[AcceleratedLife], configuration: Configuration, confidence: float
) -> StressedLife:
    conditions = configuration.covariates

    def logarithms(model: AcceleratedLife) -> Floats:
        with np.errstate(divide="ignore"):
            lives = np.log(mean_and_b10(model.at(conditions)[0]))
        return np.append(model.log_acceleration(conditions)[0], lives)

    margins = fit.law.margins(fit.model, logarithms, confidence) if fit.law else np.full(3, math.nan)
    acceleration, mttf, b10_life = map(BoundedEstimate.from_log, logarithms(fit.model), margins)
    return StressedLife(
        name=configuration.name or label(conditions),
        covariates=conditions,
        acceleration_factor=acceleration,
        mttf=mttf,
        b10_life=b10_life,
    )


def _is_slow(request: AcceleratedTestRequest) -> bool:
    steps = max(map(len, request.profiles.values()), default=1)
    return request.data is None or len(request.data.time) * steps > _QUICK_CELLS


_SUMMARY = (
    "In service ({levels}), 10 % of the units fail by {b10_life}, and the mean life is {mttf}. "
    "This holds if they fail in the same way as in the test.",
    "En service ({levels}), 10 % des unités sont défaillantes à {b10_life}, et la durée de vie moyenne est "
    "de {mttf}. Cela vaut si elles défaillent de la même façon qu’à l’essai.",
)
_UNUSED = (
    "{names} is in the data but not in stresses: ignored.",
    "{names} figure dans les données mais pas dans stresses : colonne(s) ignorée(s).",
)

KIND = Kind(
    name="accelerated-test",
    summary="Analyse an accelerated life test",
    description=(
        "Fits Arrhenius, inverse-power or exponential stress laws to a test at constant or stepped stress. "
        "Gives the acceleration factor of each level and the life in service. The model works in predictions "
        "and decisions, at the levels in service unless `covariates` says otherwise."
    ),
    request=AcceleratedTestRequest,
    result=AcceleratedTestResult,
    run=run,
    examples={
        "Three ovens": {
            "data": examples.OVEN_TEST,
            "stresses": {"temperature": {"law": "arrhenius", "use": 70}},
        },
        "Voltage in steps": examples.VOLTAGE_STEPS,
    },
    is_slow=_is_slow,
)
