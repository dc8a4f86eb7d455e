"""What block diagrams and fault trees have in common: one study, on one exact engine."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated

import numpy as np
from pydantic import Field

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.weibull import Exponential
from fiabilis_models.systems.diagram import TooComplex
from fiabilis_models.systems.importance import allocate, likeliest_cut_sets, rank_parts
from fiabilis_models.systems.layout import require_unique
from fiabilis_models.systems.nodes import Gate, Network, Node, Standby
from fiabilis_models.systems.parts import Part
from fiabilis_models.systems.system import SteadyState, System
from fiabilis_models.text import Text, join
from fiabilis_service.analyses.decisions.quantities import Amount, Level, UncertaintySettings
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.systems import exact_words as words
from fiabilis_service.analyses.systems.blocks import Top
from fiabilis_service.analyses.systems.doubt import FITS_TAKEN_AS_EXACT, doubt_words, system_uncertainty
from fiabilis_service.analyses.systems.elements import CommonCauseGroup, Element, common_causes
from fiabilis_service.analyses.systems.results import (
    CURVE_POINTS,
    MinimalCutSet,
    PartImportance,
    StructureResult,
    TargetShares,
    Times,
    long_run_fields,
    long_run_words,
    points_at,
)

# In inputs of a series or a parallel: past this effort a structure goes through the queue.
_QUICK_EFFORT = 10_000
_STANDBY_EFFORT, _LINK_EFFORT = 400, 200


class StructureRequest(UncertaintySettings):
    top: Top = None
    common_causes: Annotated[list[CommonCauseGroup], Field(max_length=1000)] = []
    mission_time: Amount | None = None
    """The time at which the system is judged, in the models' unit."""
    times: Times = []
    target: Level | None = None
    """A reliability, or if anything is repaired an availability, to share out among the components."""
    max_cut_sets: Annotated[int, Field(ge=0, le=200)] = 20
    """How many minimal cut sets to list."""


def is_heavy(request: StructureRequest, elements: Sequence[Element], nodes: Sequence[Node]) -> bool:
    if request.uncertainty and any(element.is_fitted for element in elements):
        return True
    gates = (node for node in nodes if isinstance(node, Gate))
    effort = sum(gate.failures * (len(gate.inputs) - gate.failures + 1) for gate in gates)
    effort += sum(_STANDBY_EFFORT * len(node.inputs) for node in nodes if isinstance(node, Standby))
    effort += sum(_LINK_EFFORT * len(node.links) for node in nodes if isinstance(node, Network))
    return effort > _QUICK_EFFORT


def study(
    request: StructureRequest, parts: Sequence[tuple[Element, Part]], nodes: Sequence[Node], context: Context
) -> StructureResult:
    require_unique(element.name for element, _ in parts)
    components = {element.name: part for element, part in parts}
    system = System(components, nodes, request.top, common_causes(request.common_causes), context.progress)
    repaired, steady = bool(system.repairable), system.steady_state()
    context.warn(system.layout.caveats + _approximate_start(request, system))
    mttf = system.mean_life() if system.all_timed else math.nan
    time = _basis_time(request, system, steady, mttf)
    hazards = system.hazards(np.array([time]), repaired)[0]
    down, up = (float(value[0]) for value in system.diagram.probabilities(hazards[None]))
    judged = request.mission_time or not system.timed
    mission = points_at([request.mission_time or 0.0], system.probabilities, False)[0] if judged else None
    importance = [PartImportance(**asdict(part)) for part in rank_parts(system, hazards)]
    cut_sets, count = _cut_sets(system, hazards, request.max_cut_sets, context)
    allocation = None
    if request.target is not None:
        allocation = TargetShares(target=request.target, **asdict(allocate(system, hazards, request.target)))
    fitted = {one.name: one.model for one, _ in parts if one.model and one.is_fitted and request.uncertainty}
    doubt = system_uncertainty(system, components, fitted, time, request, context) if fitted else None
    told = doubt_words(doubt, repaired, bool(judged or steady)) if doubt else None
    if fitted and not told:
        context.warn([FITS_TAKEN_AS_EXACT])
    sentences = [
        *([long_run_words(steady, system.all_timed)] if steady else []),
        *words.lasting(mission, mttf, repaired),
        *([told] if told else []),
        *words.weak_points(importance, cut_sets, allocation),
    ]
    return StructureResult(
        **_rate_fields(system, steady, time, up),
        summary=join(sentences),
        top=system.layout.top,
        reliability=mission.reliability if mission else None,
        unreliability=mission.unreliability if mission else None,
        mttf=mttf,
        basis="availability" if repaired else "reliability",
        basis_time=time,
        probability=down,
        importance=importance,
        cut_sets=cut_sets,
        cut_set_count=count,
        allocation=allocation,
        uncertainty=doubt,
        points=points_at(request.times, system.probabilities, repaired),
        curve=points_at(_curve_times(system), system.probabilities, repaired),
    )


def _basis_time(request: StructureRequest, system: System, steady: SteadyState | None, mttf: float) -> float:
    """When the system is judged: at the mission time, else in the long run, else at its mean life."""
    if steady or not system.timed:
        return request.mission_time or math.inf
    if not 0 < (time := request.mission_time or mttf) < math.inf:
        raise InvalidInput(_NEEDS_TIME, "mission_time")
    return time


def _rate_fields(
    system: System, steady: SteadyState | None, time: float, up: float
) -> dict[str, float | None]:
    """Those of a `LongRun`. Without a steady state there is only the equivalent rate, at `time`."""
    if steady:
        return long_run_fields(steady) | ({} if system.all_timed else {"mean_down_time": None})
    return {"equivalent_rate": system.failure_frequency(time) / up if up and system.timed else None}


def _curve_times(system: System) -> Floats:
    """Over the system's life, and closely over the first repairs."""
    span = system.lifespan() if system.timed else None
    if not span:
        return np.empty(0)
    times = np.linspace(0, span, CURVE_POINTS)
    quickest = min((part.mean_downtime or span for part in system.repairable), default=math.inf)
    return np.union1d(times, np.geomspace(quickest / 20, span, CURVE_POINTS)) if quickest < span else times


def _cut_sets(
    system: System, hazards: Floats, limit: int, context: Context
) -> tuple[list[MinimalCutSet], float]:
    if not limit:
        return [], math.nan
    try:
        found, count = likeliest_cut_sets(system, hazards, limit)
    except TooComplex:
        context.warn([_NO_CUT_SETS])
        return [], math.nan
    cut_sets = [MinimalCutSet(names=list(cut.names), probability=cut.probability) for cut in found]
    return cut_sets, float(count) if count < 1e308 else math.inf


def _approximate_start(request: StructureRequest, system: System) -> tuple[Caveat, ...]:
    asked = request.mission_time or request.times or len(system.repairable) < len(system.timed)
    ageing = any(not isinstance(part.life, Exponential) for part in system.repairable)
    return (_CONSTANT_RATES,) if asked and ageing else ()


_NEEDS_TIME = Text(
    "This system has neither a steady state nor a finite mean life at which to judge it. Give mission_time.",
    "Ce système n’a ni régime permanent ni durée de vie moyenne finie où le juger. Donnez mission_time.",
)
_NO_CUT_SETS = Caveat(
    "cut_sets_omitted",
    Text(
        "The minimal cut sets are too intricate to list. The other results do not rest on them, and are "
        "exact.",
        "Les coupes minimales sont trop enchevêtrées pour être listées. Les autres résultats n’en dépendent "
        "pas et sont exacts.",
    ),
)
_CONSTANT_RATES = Caveat(
    "constant_rates_assumed",
    Text(
        "The availability at a given time takes repaired components, and standby blocks, to fail at a "
        "constant rate. For the effect of ageing on the first cycles, use availability-simulation.",
        "La disponibilité à un instant donné suppose un taux de défaillance constant pour les composants "
        "réparés et les blocs de secours. Pour l’effet du vieillissement sur les premiers cycles, utilisez "
        "availability-simulation.",
    ),
)
