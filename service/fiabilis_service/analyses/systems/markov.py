"""The `markov` analysis."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.systems import markov
from fiabilis_models.systems.layout import require_unique
from fiabilis_models.systems.markov import MarkovGraph
from fiabilis_models.text import Text, join, say
from fiabilis_service.analyses.decisions.phrases import chance
from fiabilis_service.analyses.decisions.quantities import (
    LARGEST,
    Amount,
    AmountOrZero,
    require_one_of,
    require_together,
)
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.systems.results import (
    CURVE_POINTS,
    LongRun,
    SystemPoint,
    Times,
    long_run_fields,
    long_run_words,
    points_at,
)
from fiabilis_service.schema import Name, Number, Probability, Schema

MAX_STATES = 300
_QUICK_STATES = 100


class MarkovState(Schema):
    name: Name
    capacity: Probability
    """The share of full output: 1 when up, 0 when down. Any share above 0 counts as available."""


class MarkovTransition(Schema):
    origin: Name = Field(alias="from")
    destination: Name = Field(alias="to")
    rate: AmountOrZero


class TwoStateGraph(Schema):
    """States `up` and `down`."""

    failure_rate: Amount
    repair_rate: AmountOrZero


class DegradedModeGraph(Schema):
    """States `up`, `degraded` and `down`."""

    degradation_rate: AmountOrZero
    """From up to degraded."""
    degraded_failure_rate: AmountOrZero
    """From degraded to down."""
    repair_rate: AmountOrZero
    """From down to up."""
    failure_rate: AmountOrZero = 0.0
    """From up to down."""
    restoration_rate: AmountOrZero = 0.0
    """From degraded to up."""
    partial_repair_rate: AmountOrZero = 0.0
    """From down to degraded."""
    degraded_capacity: Probability = 1.0


class RepairCrewsGraph(TwoStateGraph):
    """Like units that share crews. The rates are those of one unit; the states are `0_failed` and so on."""

    units: Annotated[int, Field(ge=1, lt=MAX_STATES)]
    required: Annotated[int, Field(ge=1)]
    """How many must work."""
    crews: Annotated[int, Field(ge=1)]
    standby: bool = False
    """Whether the units that are not required wait without failing."""
    stops_when_down: bool = False
    """Whether the sound units stop, and so cannot fail, while the system is down."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.required > self.units:
            raise InvalidInput(Text("required exceeds units.", "required dépasse units."), "required")
        return self


class MarkovRequest(Schema):
    """Either `states` with `transitions`, or one ready-made graph."""

    states: Annotated[list[MarkovState], Field(min_length=1, max_length=MAX_STATES)] | None = None
    transitions: Annotated[list[MarkovTransition], Field(max_length=10_000)] | None = None
    two_state: TwoStateGraph | None = None
    degraded_mode: DegradedModeGraph | None = None
    repair_crews: RepairCrewsGraph | None = None
    initial_state: Name | None = None
    """By default, the first."""
    times: Times = []

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_one_of(self, "states", "two_state", "degraded_mode", "repair_crews")
        require_together(self, "states", "transitions")
        return self

    def graph(self) -> MarkovGraph:
        if self.two_state:
            return markov.two_state(**dict(self.two_state))
        if self.degraded_mode:
            return markov.degraded_mode(**dict(self.degraded_mode))
        if self.repair_crews:
            return markov.repair_crews(**dict(self.repair_crews))
        require_unique(state.name for state in self.states or ())
        transitions = [(arc.origin, arc.destination, arc.rate) for arc in self.transitions or ()]
        return MarkovGraph.of({state.name: state.capacity for state in self.states or ()}, transitions)

    @property
    def size(self) -> int:
        return self.repair_crews.units if self.repair_crews else len(self.states or ())


class StateShare(MarkovState):
    probability: float
    """The share of time spent in it, in the long run."""


class MarkovResult(LongRun):
    """Reliability is the probability of never having been down; repairs before that count."""

    mttf: Number
    """To the system's first failure, from the initial state; null if it may never fail."""
    mean_capacity: float
    """In the long run."""
    states: list[StateShare]
    points: list[SystemPoint]
    curve: list[SystemPoint]


def run(request: MarkovRequest, context: Context) -> MarkovResult:
    graph = request.graph().starting_in(request.initial_state)
    context.warn(graph.doubts())
    steady, mttf = graph.steady_state(), graph.mean_time_to_failure()
    capacity = float(graph.long_run @ graph.capacity)
    sentences = [long_run_words(steady), _first_failure(mttf)]
    if not np.isin(graph.capacity, (0, 1)).all():
        sentences.append(
            say("Its mean output is {share}.", "Son débit moyen est de {share}.", share=chance(capacity))
        )
    states = zip(graph.names, graph.capacity.tolist(), graph.long_run.tolist(), strict=True)
    return MarkovResult(
        **long_run_fields(steady),
        summary=join(sentences),
        mttf=mttf,
        mean_capacity=capacity,
        states=[StateShare(name=name, capacity=share, probability=time) for name, share, time in states],
        points=points_at(request.times, graph.probabilities, True),
        curve=points_at(_curve_times(graph, mttf), graph.probabilities, True),
    )


def _curve_times(graph: MarkovGraph, mttf: float) -> list[float]:
    """From before the fastest transition until after the slowest, and the first failure."""
    rates = graph.rates[graph.rates > 0]
    if not rates.size:
        return []
    longest = max(1 / rates.min(), mttf if mttf < LARGEST else 0.0)
    return [float(time) for time in np.geomspace(0.02 / rates.max(), 5 * longest, CURVE_POINTS)]


def _first_failure(mttf: float) -> Text:
    if math.isinf(mttf):
        return Text(
            "It has no finite mean time to failure.", "Son temps moyen avant défaillance n’est pas fini."
        )
    return say(
        "Its first failure comes after {mttf} on average.",
        "Sa première défaillance survient en moyenne après {mttf}.",
        mttf=mttf,
    )


KIND = Kind(
    name="markov",
    summary="Solve a Markov graph",
    description="Transient and long-run availability, reliability, MTTF, and mean up and down times, from a "
    "graph of states or a ready-made one: two states, a degraded mode, or like units with few repair crews. "
    "Accurate however much the rates differ.",
    request=MarkovRequest,
    result=MarkovResult,
    run=run,
    examples={
        "Two of three pumps, one crew": {
            "repair_crews": {
                "units": 3,
                "required": 2,
                "crews": 1,
                "failure_rate": 0.001,
                "repair_rate": 0.05,
            },
            "times": [24, 8760],
        },
        "Any graph": {
            "states": [
                {"name": "sound", "capacity": 1},
                {"name": "slowed", "capacity": 0.6},
                {"name": "stopped", "capacity": 0},
            ],
            "transitions": [
                {"from": "sound", "to": "slowed", "rate": 0.002},
                {"from": "slowed", "to": "sound", "rate": 0.04},
                {"from": "slowed", "to": "stopped", "rate": 0.01},
                {"from": "stopped", "to": "sound", "rate": 0.1},
            ],
        },
    },
    is_slow=lambda request: request.size > _QUICK_STATES,
)
