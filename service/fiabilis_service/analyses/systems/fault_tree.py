"""The `fault-tree` analysis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fiabilis_models.life.weibull import Exponential
from fiabilis_models.systems.nodes import Gate
from fiabilis_models.text import join, say
from fiabilis_service.analyses.decisions.quantities import Amount, require_one_of
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.systems.blocks import MAX_NAMES, Inputs, Vote
from fiabilis_service.analyses.systems.elements import Element, Models
from fiabilis_service.analyses.systems.exact import StructureRequest, is_heavy, study
from fiabilis_service.analyses.systems.results import StructureResult
from fiabilis_service.schema import Name, Number, Probability, Schema


class BasicEvent(Element):
    """One of `model`, `mtbf`, `rate` and `probability`."""

    rate: Amount | None = None
    """A constant failure rate."""
    probability: Probability | None = None
    """A fixed probability of having occurred, such as a failure on demand."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_one_of(self, "model", "mtbf", "rate", "probability")
        return self


class AndOrGate(Schema):
    """An `and` occurs if all its inputs do, an `or` if one does."""

    name: Name
    type: Literal["and", "or"]
    inputs: Inputs

    def node(self) -> Gate:
        return Gate(self.name, tuple(self.inputs), 1 if self.type == "or" else len(self.inputs))


class VoteGate(Vote):
    """Occurs if at least `k` of its inputs do."""

    type: Literal["vote"]

    def node(self) -> Gate:
        return Gate(self.name, tuple(self.inputs), self.k)


class FaultTreeRequest(StructureRequest):
    events: Annotated[list[BasicEvent], Field(min_length=1, max_length=MAX_NAMES)]
    gates: Annotated[
        list[Annotated[AndOrGate | VoteGate, Field(discriminator="type")]], Field(max_length=MAX_NAMES)
    ]
    """In any order. An event or a gate may feed several gates."""


class FaultTreeResult(StructureResult):
    """Without a steady state, `equivalent_rate` is that at `basis_time`: it is not constant."""

    equivalent_repair_time: Number
    """How long the top event lasts on average: `mean_down_time`."""


def run(request: FaultTreeRequest, context: Context) -> FaultTreeResult:
    models = Models(context)
    parts = [
        (
            event,
            event.part(Exponential(event.rate) if event.rate else event.failures(models), event.probability),
        )
        for event in request.events
    ]
    result = study(request, parts, [gate.node() for gate in request.gates], context)
    opening = say(
        "The top event, {top}, has a probability of {probability}{when}.",
        "L’événement sommet, {top}, a une probabilité de {probability}{when}.",
        top=result.top,
        probability=result.probability,
        when=say(" at {time}", " à l’instant {time}", time=result.basis_time) if result.basis_time else "",
    )
    fields = dict(result) | {"summary": join([opening, result.summary])}
    return FaultTreeResult(**fields, equivalent_repair_time=result.mean_down_time)


KIND = Kind(
    name="fault-tree",
    summary="Solve a fault tree",
    description="AND, OR and vote gates over basic events that may be repeated, repaired or not, solved "
    "exactly. Gives the top event's probability, its equivalent rate and repair time, the minimal cut sets "
    "and each event's importance.",
    request=FaultTreeRequest,
    result=FaultTreeResult,
    run=run,
    examples={
        "Loss of cooling": {
            "events": [
                {"name": "power", "rate": 1e-5, "mean_downtime": 2},
                {"name": "pump A", "rate": 2e-4, "mean_downtime": 24},
                {"name": "pump B", "rate": 3e-4, "mean_downtime": 24},
            ],
            "gates": [
                {"name": "no cooling", "type": "and", "inputs": ["train A", "train B"]},
                {"name": "train A", "type": "or", "inputs": ["power", "pump A"]},
                {"name": "train B", "type": "or", "inputs": ["power", "pump B"]},
            ],
        }
    },
    is_slow=lambda request: is_heavy(request, request.events, [gate.node() for gate in request.gates]),
)
