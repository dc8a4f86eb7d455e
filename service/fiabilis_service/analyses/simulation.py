"""The `simulation` kind."""

import math
from contextlib import suppress
from typing import Annotated

import numpy as np
from pydantic import Field

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.simulate import simulate_lives
from fiabilis_models.repairable.forecast import expected_failures
from fiabilis_models.repairable.process import RepairableProcess, State
from fiabilis_models.repairable.simulate import MOST_EVENTS, simulate_histories
from fiabilis_models.text import Text
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.model_reference import ModelReference, Resolved
from fiabilis_service.schema import Number, Positive, Schema, Seed

Size = Annotated[int, Field(ge=1, le=MOST_EVENTS)]


class SimulationRequest(Schema):
    model: ModelReference
    units: Size = 1
    """Parts, for a life distribution; assets, for a repairable process. All start new."""
    duration: Positive | None = None
    """The age at which observation stops."""
    failures: Size | None = None
    """Observation also stops at this failure: of the whole sample of parts, or of each asset."""
    staggered: bool = False
    """For parts: each is watched for a random share of `duration`, as when they enter service one by one."""
    preventive_interval: Positive | None = None
    """For assets: preventive work at each multiple of this age."""
    seed: Seed = 0


class SimulatedLives(Schema):
    time: list[float]
    failed: list[bool]


class SimulatedEvents(Schema):
    asset: list[str]
    time: list[float]
    kind: list[str]


class SimulationResult(Schema):
    data: SimulatedLives | SimulatedEvents
    """Simulated. It can be posted as the `data` of a `life-fit`, or of a `repairable-fit`."""
    failures: int
    expected_failures: Number = None
    """For assets that are run for a duration only: the mean of `failures` over all seeds."""


def run(request: SimulationRequest, context: Context) -> SimulationResult:
    resolved = request.model.resolve(context)
    rng = np.random.default_rng(request.seed)
    if isinstance(resolved.model, RepairableProcess):
        return _histories(request, resolved.model, rng, context)
    return _lives(request, resolved, rng, context)


def _lives(
    request: SimulationRequest, resolved: Resolved, rng: np.random.Generator, context: Context
) -> SimulationResult:
    if request.preventive_interval:
        raise InvalidInput(_ASSETS_ONLY, "preventive_interval")
    sample, caveats = simulate_lives(
        resolved.life(), request.units, rng, request.duration or math.inf, request.failures, request.staggered
    )
    context.warn(caveats)
    return SimulationResult(
        data=SimulatedLives(time=sample.time.tolist(), failed=sample.failed.tolist()),
        failures=round(sample.failures),
    )


def _histories(
    request: SimulationRequest, process: RepairableProcess, rng: np.random.Generator, context: Context
) -> SimulationResult:
    if request.staggered:
        raise InvalidInput(_PARTS_ONLY, "staggered")
    if not (request.duration or request.failures):
        raise InvalidInput(_ENDLESS, "duration")
    duration, interval = request.duration or math.inf, request.preventive_interval or math.inf
    histories = simulate_histories(
        process,
        request.units,
        rng,
        duration=duration,
        failures=request.failures,
        preventive_interval=interval,
        progress=context.progress,
    )
    if histories.has_preventive:
        context.warn(process.preventive_caveats())
    expected = None
    if request.failures is None:
        with suppress(InvalidInput):
            forecast = expected_failures(process, State(), np.array([duration]), preventive_interval=interval)
            expected = request.units * float(forecast.mean[0])
    return SimulationResult(
        data=SimulatedEvents(**histories.columns()),
        failures=histories.failures,
        expected_failures=expected,
    )


_ASSETS_ONLY = Text(
    "Preventive work applies to a repairable process. For parts replaced at an age, give it as duration.",
    "Le préventif concerne un processus réparable. Pour des pièces remplacées à un âge fixe, donnez cet "
    "âge dans duration.",
)
_PARTS_ONLY = Text(
    "staggered applies to a life distribution only.", "staggered ne concerne qu’une loi de durée de vie."
)
_ENDLESS = Text(
    "A repairable asset runs for ever: give a duration, a number of failures, or both.",
    "Un équipement réparable fonctionne sans fin : donnez une durée, un nombre de défaillances, ou les deux.",
)

_OVERHAULED = {
    "model": {"family": "kijima2", "parameters": {"shape": 2, "scale": 500, "q": 0.5, "q_preventive": 0.1}},
    "units": 3,
    "duration": 5000,
    "preventive_interval": 1000,
}
KIND = Kind(
    name="simulation",
    summary="Simulate data from a model",
    description="Draws lives from a life distribution, or histories from a repairable process. Post the "
    "result's `data` to a fit to see how well that much data recovers known parameters.",
    request=SimulationRequest,
    result=SimulationResult,
    run=run,
    examples={
        "Thirty parts, watched for 1,200 hours": {
            "model": {"family": "weibull", "parameters": {"shape": 2, "scale": 1000}},
            "units": 30,
            "duration": 1200,
        },
        "Three assets with preventive work": _OVERHAULED,
    },
    is_slow=lambda request: True,
    warm_up=[_OVERHAULED],
)
