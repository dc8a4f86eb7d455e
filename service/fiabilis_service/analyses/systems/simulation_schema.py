"""The request and the result of an availability simulation."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from fiabilis_models.life.weibull import Exponential
from fiabilis_models.systems.simulation import (
    Repaired,
)
from fiabilis_models.traits import first_life
from fiabilis_service.analyses.decisions.quantities import (
    Amount,
    AmountOrZero,
    require_one_of,
    require_together,
)
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.model_reference import ModelReference
from fiabilis_service.analyses.systems.blocks import Blocks, Top
from fiabilis_service.analyses.systems.elements import Element, Models
from fiabilis_service.schema import Confidence, Name, Number, Schema, Seed, Words


class SimulatedComponent(Element):
    """One of `model` and `mtbf`; and one of `repair_model`, `repair_time` and `mean_downtime`, which is the
    mean of an exponential repair. Waiting for a spare or a crew comes on top. A repair makes a life
    distribution start afresh; a repairable process, such as `kijima2`, says how much age it leaves."""

    repair_model: ModelReference | None = None
    """The distribution of the repair time."""
    repair_time: Amount | None = None
    """A fixed repair time."""
    age: AmountOrZero = 0.0
    """At the start; the virtual age for a Kijima model."""
    spares: Name | None = None
    """The pool from which each repair takes a part."""
    preventive_interval: Amount | None = None
    """The operating time between preventive stops. They renew a life distribution, and act on a process as
    its `q_preventive` says. A repair as new restarts the count."""
    preventive_time: Amount | None = None
    """How long each lasts. Its parts and crew are planned, so it waits for neither."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_one_of(self, "model", "mtbf")
        require_one_of(self, "repair_model", "repair_time", "mean_downtime")
        require_together(self, "preventive_interval", "preventive_time")
        return self

    def repaired(self, models: Models) -> Repaired:
        failures = self.failures(models)
        assert failures is not None
        repair = Exponential(1 / self.mean_downtime) if self.mean_downtime else self.repair_time or 0.0
        return Repaired(
            failures,
            first_life(models.of(self.repair_model)) if self.repair_model else repair,
            self.age,
            self.spares,
            self.preventive_interval or math.inf,
            self.preventive_time or 0.0,
        )


class SparesPool(Schema):
    """Each part taken is reordered at once."""

    name: Name
    stock: Annotated[int, Field(ge=0, le=1000)]
    lead_time: AmountOrZero


class AvailabilitySimulationRequest(Schema):
    components: Annotated[list[SimulatedComponent], Field(min_length=1, max_length=500)]
    blocks: Blocks = []
    top: Top = None
    horizon: Amount
    """The length of each history, in the models' unit."""
    crews: Annotated[int, Field(ge=1, le=1000)] | None = None
    """How many repairs can go on at once, first come first served. By default, all."""
    spares: Annotated[list[SparesPool], Field(max_length=100)] = []
    stops_when_down: bool = False
    """Whether sound components stop, and so neither age nor fail, while the system is down."""
    runs: Annotated[int, Field(ge=30, le=100_000)] = 2000
    """How many independent histories."""
    confidence: Confidence = 0.9
    seed: Seed = 0


class SimulatedPeriod(Schema):
    time: float
    """The middle of the period."""
    availability: float
    standard_error: float


class ComponentTally(Schema):
    """Means over one history."""

    name: str
    failures: float
    awaiting_spare: float
    awaiting_crew: float
    in_repair: float
    in_preventive: float
    preventive_stops: float


class AvailabilitySimulationResult(Schema):
    summary: Words
    availability: float
    """The mean over the horizon."""
    unavailability: float
    standard_error: Number
    """Of both, from the simulation alone; null if the system was never down."""
    interval: Bounds
    """On the availability, at `confidence`."""
    spread: Bounds
    """The range that holds the availability of a share `confidence` of single histories."""
    confidence: float
    runs: int
    failures: float
    """Of the system, in one history."""
    failures_standard_error: float
    planned_stops: float
    """Of the system, for preventive work. They count in the unavailability."""
    reliability: float
    """The share of histories in which the system never fails."""
    mean_down_time: Number
    """Of a stop of either kind."""
    components: list[ComponentTally]
    """The longest down first."""
    curve: list[SimulatedPeriod]
