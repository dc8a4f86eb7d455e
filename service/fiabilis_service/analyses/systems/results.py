"""The parts of a result that systems share."""

from collections.abc import Callable
from typing import Annotated, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from fiabilis_models.arrays import Floats
from fiabilis_models.systems.system import SteadyState
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.decisions.phrases import chance
from fiabilis_service.analyses.decisions.quantities import AmountOrZero
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.rows import as_rows
from fiabilis_service.schema import Number, Schema, Words

CURVE_POINTS = 60
Times: TypeAlias = Annotated[
    list[AmountOrZero], Field(max_length=200, description="Times at which to report, in `points`.")
]


class SystemPoint(Schema):
    time: float
    reliability: Number
    unreliability: Number
    availability: Number
    """At this instant; null if nothing is repaired."""
    unavailability: Number


class LongRun(Schema):
    summary: Words
    availability: Number = None
    """In the long run. Like the next five, null if there is no steady state."""
    unavailability: Number = None
    failure_frequency: Number = None
    """Failures of the system per unit of time."""
    mean_up_time: Number = None
    mean_down_time: Number = None
    equivalent_rate: Number = None
    """Failures per unit of time spent up."""


class PartImportance(Schema):
    name: str
    probability: Number
    """That it has failed; with a common cause, on its own."""
    birnbaum: Number
    """The probability that the system's state hangs on it."""
    criticality: Number
    """The share of the system's risk that goes if it never fails."""
    risk_achievement_worth: Number
    """What the risk is multiplied by while it is down."""
    risk_reduction_worth: Number
    """What the risk is divided by if it never fails; null if none is left."""


class MinimalCutSet(Schema):
    names: list[str]
    probability: float


class TargetShares(Schema):
    """Probabilities of working, on the result's `basis`."""

    target: float
    equal: float
    """What every component needs, if all have the same."""
    factor: float
    """What all the failure rates must be multiplied by, if they keep their proportions."""
    proportional: dict[str, float]
    """What each component then has."""


class StructureUncertainty(Schema):
    """Where the figures lie, given the doubt on the parameters of the stored fits."""

    confidence: float
    draws: int
    probability: Bounds
    unreliability: Bounds | None
    """At `basis_time`, with no component repaired."""
    mttf: Bounds | None
    """Null past 50 components, or with a standby block."""


class StructureResult(LongRun):
    top: str
    reliability: Number
    """At `mission_time`, or from fixed probabilities. No component is repaired meanwhile."""
    unreliability: Number
    mttf: Number
    """With no component repaired. Null if infinite, or if a component has a fixed probability."""
    basis: Literal["reliability", "availability"]
    """What importance, cut sets and allocation are about: availability if anything is repaired."""
    basis_time: Number
    """`mission_time`; without it, null for the long run or fixed probabilities, or else the MTTF."""
    probability: float
    """That the system is down, on that basis: a fault tree's top event."""
    importance: list[PartImportance]
    """The most critical first."""
    cut_sets: list[MinimalCutSet]
    """The smallest groups of failures that bring the system down, the most probable first."""
    cut_set_count: Number
    """How many there are in all; exact up to 9e15."""
    allocation: TargetShares | None
    uncertainty: StructureUncertainty | None
    """If a component has a stored model."""
    points: list[SystemPoint]
    curve: list[SystemPoint]


def long_run_fields(steady: SteadyState) -> dict[str, float | None]:
    return {
        "availability": steady.availability,
        "unavailability": steady.unavailability,
        "failure_frequency": steady.failure_frequency,
        "mean_up_time": steady.mean_up_time,
        "mean_down_time": steady.mean_down_time,
        "equivalent_rate": steady.failure_frequency / steady.availability if steady.availability else None,
    }


def points_at(
    times: ArrayLike, probabilities: Callable[[Floats, bool], tuple[Floats, Floats]], repairable: bool
) -> list[SystemPoint]:
    """`probabilities` gives those of being down and up, with or without repairs."""
    time = np.asarray(times, dtype=float)
    if not time.size:
        return []
    failed, lasting = probabilities(time, False)
    down, up = probabilities(time, True) if repairable else np.full((2, time.size), np.nan)
    rows = np.column_stack([time, lasting, failed, up, down]).tolist()
    return as_rows(SystemPoint, rows)


def long_run_words(steady: SteadyState, with_cycle: bool = True) -> Text:
    if not (steady.failure_frequency and with_cycle):
        return say(
            "In the long run the system is available {share} of the time.",
            "À long terme, le système est disponible {share} du temps.",
            share=chance(steady.availability),
        )
    return say(
        "In the long run the system is available {share} of the time: on average it runs for {up}, then "
        "stops for {down}.",
        "À long terme, le système est disponible {share} du temps : en moyenne, il fonctionne pendant {up}, "
        "puis s’arrête pendant {down}.",
        share=chance(steady.availability),
        up=steady.mean_up_time,
        down=steady.mean_down_time,
    )
