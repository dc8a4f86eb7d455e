"""The `availability-simulation` analysis."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fiabilis_models.decisions.choice import first_life
from fiabilis_models.life.uncertainty import normal_level
from fiabilis_models.life.weibull import Exponential
from fiabilis_models.systems.layout import require_unique
from fiabilis_models.systems.simulation import (
    PERIODS,
    Pool,
    Repaired,
    Simulated,
    Support,
    simulate,
    standard_error,
)
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.decisions.quantities import (
    Amount,
    AmountOrZero,
    chance,
    require_one_of,
    require_together,
    weibull,
)
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.model_reference import ModelReference
from fiabilis_service.analyses.systems.blocks import Blocks, Top
from fiabilis_service.analyses.systems.doubt import FITS_TAKEN_AS_EXACT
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


def run(request: AvailabilitySimulationRequest, context: Context) -> AvailabilitySimulationResult:
    require_unique(component.name for component in request.components)
    require_unique(pool.name for pool in request.spares)
    models, pools = Models(context), {pool.name: Pool(pool.stock, pool.lead_time) for pool in request.spares}
    simulated = simulate(
        {component.name: component.repaired(models) for component in request.components},
        [block.node() for block in request.blocks],
        request.top,
        Support(request.crews, pools, request.stops_when_down),
        request.horizon,
        request.runs,
        request.seed,
        context.progress,
    )
    context.warn(simulated.caveats)
    if any(component.is_fitted for component in request.components):
        context.warn([FITS_TAKEN_AS_EXACT])
    by_run, failures = simulated.unavailability.mean(axis=1), float(simulated.failures.mean())
    down, error = float(by_run.mean()), float(standard_error(by_run))
    tail = (1 - request.confidence) / 2
    margin = normal_level(request.confidence) * error
    # With no stop seen, the unavailability is at most the share of histories that could have had one.
    lower = max(1 - down - margin, 0.0) if down else tail ** (1 / len(by_run))
    interval = Bounds(lower=lower, upper=min(1 - down + margin, 1.0))
    worst, best = np.quantile(1 - by_run, [tail, 1 - tail])
    components, planned = _tallies(simulated), float(simulated.planned_stops.mean())
    return AvailabilitySimulationResult(
        summary=join([_answer(1 - down, interval, request.confidence, failures), *_waiting(components)]),
        availability=1 - down,
        unavailability=down,
        standard_error=error if down else None,
        interval=interval,
        spread=Bounds(lower=worst, upper=best),
        confidence=request.confidence,
        runs=len(by_run),
        failures=failures,
        failures_standard_error=float(standard_error(simulated.failures)),
        reliability=float(np.mean(simulated.failures == 0)),
        planned_stops=planned,
        mean_down_time=down * request.horizon / (failures + planned) if failures + planned else None,
        components=components,
        curve=_curve(simulated, request.horizon),
    )


def _tallies(simulated: Simulated) -> list[ComponentTally]:
    ranked = sorted(simulated.components.items(), key=lambda item: -item[1][1:-1].sum())
    rows = ([name, *means.tolist()] for name, means in ranked)
    return [ComponentTally(**dict(zip(ComponentTally.model_fields, row, strict=True))) for row in rows]


def _curve(simulated: Simulated, horizon: float) -> list[SimulatedPeriod]:
    times, down = (np.arange(PERIODS) + 0.5) * horizon / PERIODS, simulated.unavailability
    rows = zip(times, 1 - down.mean(axis=0), standard_error(down), strict=True)
    return [SimulatedPeriod(time=time, availability=up, standard_error=error) for time, up, error in rows]


def _answer(availability: float, interval: Bounds, confidence: float, failures: float) -> Text:
    return say(
        "Over the horizon the system is available {mean} of the time (simulation error: {lower} to {upper} "
        "at {level} confidence), and fails {failures} time(s) on average.",
        "Sur l’horizon, le système est disponible {mean} du temps (erreur de simulation : de {lower} à "
        "{upper} au niveau de confiance de {level}) et défaille {failures} fois en moyenne.",
        mean=chance(availability),
        lower=chance(interval.lower or 0.0),
        upper=chance(interval.upper or 0.0),
        level=Percent(confidence),
        failures=failures,
    )


def _waiting(components: list[ComponentTally]) -> list[Text]:
    spare, crew, repair = np.sum(
        [(c.awaiting_spare, c.awaiting_crew, c.in_repair) for c in components], axis=0
    )
    if not spare + crew:
        return []
    sentence = say(
        "Failed components spend {spare} of their downtime awaiting a spare, and {crew} awaiting a crew.",
        "Les composants en panne passent {spare} de leur arrêt à attendre un rechange, et {crew} une équipe.",
        spare=Percent(spare / (spare + crew + repair)),
        crew=Percent(crew / (spare + crew + repair)),
    )
    return [sentence]


_PUMP = {"model": weibull(2.2, 3000), "repair_time": 16, "spares": "rotors"}

KIND = Kind(
    name="availability-simulation",
    summary="Simulate the availability of a system",
    description="Monte Carlo on a block diagram, for what has no closed form: ageing, imperfect repair, any "
    "law of repair times, preventive work, standby, few crews and few spares. Queued, seeded and bounded; "
    "the result gives its error.",
    request=AvailabilitySimulationRequest,
    result=AvailabilitySimulationResult,
    run=run,
    examples={
        "Two of three pumps, one crew, one spare": {
            "components": [{"name": f"pump {number}", **_PUMP} for number in (1, 2, 3)],
            "blocks": [{"name": "pumps", "type": "k_of_n", "k": 2, "inputs": ["pump 1", "pump 2", "pump 3"]}],
            "crews": 1,
            "spares": [{"name": "rotors", "stock": 1, "lead_time": 700}],
            "horizon": 20_000,
        }
    },
    is_slow=lambda request: True,
    warm_up=[{"components": [{"name": "unit", "mtbf": 1, "repair_time": 1}], "horizon": 1, "runs": 30}],
)
