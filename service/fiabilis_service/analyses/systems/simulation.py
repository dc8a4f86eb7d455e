"""The `availability-simulation` analysis."""

import numpy as np

from fiabilis_models.life.uncertainty import normal_level
from fiabilis_models.systems.layout import require_unique
from fiabilis_models.systems.simulation import (
    PERIODS,
    Pool,
    Simulated,
    Support,
    simulate,
    standard_error,
)
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.decisions.examples import weibull
from fiabilis_service.analyses.decisions.phrases import chance
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.rows import as_rows
from fiabilis_service.analyses.systems.doubt import FITS_TAKEN_AS_EXACT
from fiabilis_service.analyses.systems.elements import Models
from fiabilis_service.analyses.systems.simulation_schema import (
    AvailabilitySimulationRequest,
    AvailabilitySimulationResult,
    ComponentTally,
    SimulatedPeriod,
)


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
    return as_rows(ComponentTally, rows)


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
