"""Availability by Monte Carlo, for what has no closed form: ageing, imperfect repair, crews and spares."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.survivor import from_age
from fiabilis_models.progress import Progress, silent
from fiabilis_models.repairable.process import RepairableProcess
from fiabilis_models.systems import events
from fiabilis_models.systems.layout import lay_out, require_known
from fiabilis_models.systems.nodes import Node, Standby
from fiabilis_models.systems.structure import build_structure
from fiabilis_models.text import say
from fiabilis_models.traits import first_life

PERIODS = 50
# Work is counted in events times (components + this), which is about proportional to time.
_EVENT_OVERHEAD = 80
# About half a minute in all; so a second at most for one history, which nothing can interrupt.
MAX_WORK = 3e9
_FEWEST_RUNS = 30
_FEW_FAILURES = 100
_HAZARDS = np.exp(np.linspace(events.LOWEST_LOG_HAZARD, events.HIGHEST_LOG_HAZARD, events.TABLE_SIZE))


@dataclass(frozen=True)
class Repaired:
    """A life distribution starts afresh at each repair; a repairable process says what a repair leaves."""

    model: Model
    repair_time: LifeDistribution | float
    age: float = 0.0
    pool: str | None = None
    preventive_interval: float = math.inf
    """Operating time from the last preventive work, or repair as new. At the start, `age` counts
    toward it if repairs renew."""
    preventive_time: float = 0.0


@dataclass(frozen=True)
class Pool:
    """Each failure takes a spare and orders another."""

    stock: int
    lead_time: float


@dataclass(frozen=True)
class Support:
    crews: int | None = None
    pools: Mapping[str, Pool] = field(default_factory=dict)
    stops_when_down: bool = False


@dataclass(frozen=True)
class Simulated:
    unavailability: Floats
    """By run (rows) and by equal period of the horizon."""
    failures: Floats
    """Of the system, by run."""
    planned_stops: Floats
    components: dict[str, Floats]
    """Means per run: failures, then time awaiting a spare, awaiting a crew, in repair and in preventive
    work, then preventive stops."""
    caveats: tuple[Caveat, ...]


def standard_error(runs: Floats) -> Floats:
    """Of the mean over independent runs."""
    return np.asarray(runs.std(axis=0, ddof=1) / math.sqrt(len(runs)))


def simulate(
    components: Mapping[str, Repaired],
    nodes: Sequence[Node],
    top: str | None,
    support: Support,
    horizon: float,
    runs: int,
    seed: int = 0,
    progress: Progress = silent,
) -> Simulated:
    """Stops early, and says so, when the work reaches its limit."""
    plant, names, caveats = _plant(components, nodes, top, support)
    cost = len(names) + _EVENT_OVERHEAD
    most_events = int(MAX_WORK / _FEWEST_RUNS / cost)
    downtime, tally = np.zeros((runs, PERIODS)), np.zeros(events.TALLIES * len(names))
    failures, stops = np.zeros((2, runs))
    seeds = np.random.default_rng(seed).choice(2**32, runs, replace=False).tolist()
    done = work = 0
    while done < runs and work < MAX_WORK:
        progress(max(done / runs, work / MAX_WORK))
        count, failures[done], stops[done] = events.play(
            plant, _new_fleet(plant), float(horizon), seeds[done], most_events, downtime[done], tally
        )
        if count == most_events:
            raise _too_long(most_events)
        done, work = done + 1, work + count * cost
    return Simulated(
        np.minimum(downtime[:done] / (horizon / PERIODS), 1.0),
        failures[:done],
        stops[:done],
        dict(zip(names, tally.reshape(-1, events.TALLIES) / done, strict=True)),
        caveats + _doubts(done, runs, int(failures.sum())),
    )


def _plant(
    components: Mapping[str, Repaired], nodes: Sequence[Node], top: str | None, support: Support
) -> tuple[events.Plant, list[str], tuple[Caveat, ...]]:
    layout = lay_out(list(components), nodes, top)
    structure = build_structure(layout)
    standbys = {node.name: node for node in nodes if isinstance(node, Standby)}
    groups = [standbys.get(name, Standby(name, (name,))) for name in structure.variables]
    names = [name for group in groups for name in group.inputs]
    parts = [components[name] for name in names]
    pools = {name: number for number, name in enumerate(support.pools)}
    for name, part in zip(names, parts, strict=True):
        require_known(name, [part.pool] if part.pool else [], pools)
        from_age(first_life(part.model), part.age)  # Refuses an age that no unit reaches.
    sizes = [len(group.inputs) for group in groups]
    q, q_preventive, whole_age = np.array([_work_effects(part.model) for part in parts], dtype=float).T.copy()
    plant = events.Plant(
        tables=np.concatenate([_table(law) for part in parts for law in (part.model, part.repair_time)]),
        age=np.array([part.age for part in parts], dtype=float),
        q=q,
        q_preventive=q_preventive,
        whole_age=whole_age.astype(np.int64),
        preventive_interval=np.array([part.preventive_interval for part in parts], dtype=float),
        preventive_time=np.array([part.preventive_time for part in parts], dtype=float),
        group=np.repeat(np.arange(len(groups)), sizes),
        group_start=_starts(sizes),
        switch=np.array([group.switch_reliability for group in groups], dtype=float),
        pool=np.array([pools[part.pool] if part.pool else events.NOBODY for part in parts]),
        pool_start=_starts([pool.stock for pool in support.pools.values()]),
        lead_time=np.array([pool.lead_time for pool in support.pools.values()], dtype=float),
        variable=structure.diagram.variable,
        low=structure.diagram.low,
        high=structure.diagram.high,
        root=structure.diagram.root,
        crews=support.crews or len(parts),
        stops_when_down=support.stops_when_down,
    )
    planned = [part.model for part in parts if part.preventive_interval < math.inf]
    assumed = [
        c for model in planned if isinstance(model, RepairableProcess) for c in model.preventive_caveats()
    ]
    return plant, names, (*layout.caveats, *assumed)


def _work_effects(model: Model) -> tuple[float, float, bool]:
    """Both q, and whether they act on the whole age. A renewal takes all of it, the starting age too."""
    if isinstance(model, RepairableProcess) and model.fixed_q != 0:
        return model.law.q, model.law.q_preventive, model.law.whole_age
    return 0.0, 0.0, True


def _table(law: Model | float) -> Floats:
    times = first_life(law).time_at(_HAZARDS) if isinstance(law, Model) else np.full(_HAZARDS.shape, law)
    return np.log(np.clip(times, 1e-300, 1e300))


def _starts(sizes: list[int]) -> Ints:
    return np.cumsum([0, *sizes], dtype=np.int64)


def _new_fleet(plant: events.Plant) -> events.Fleet:
    count = len(plant.age)
    return events.Fleet(
        status=np.zeros(count, dtype=np.int64),
        remaining=np.zeros(count),
        age=plant.age.copy(),
        gap=np.zeros(count),
        until_preventive=np.maximum(plant.preventive_interval - plant.age * (plant.q == 0), 1e-300),
        active=plant.group_start[:-1].copy(),
        shelf=np.zeros(plant.pool_start[-1]),
        next_slot=np.zeros(len(plant.lead_time), dtype=np.int64),
    )


def _too_long(most_events: int) -> InvalidInput:
    reason = say(
        "One history holds more than {limit} events. Shorten the horizon, and check that it is in the "
        "models' unit.",
        "Une seule histoire compte plus de {limit} événements. Raccourcissez l’horizon, et vérifiez qu’il "
        "est dans l’unité des modèles.",
        limit=float(most_events),
    )
    return InvalidInput(reason, "horizon")


def _doubts(done: int, runs: int, failures: int) -> tuple[Caveat, ...]:
    cut_short = say(
        "The limit on work stopped the simulation after {done} of {runs} runs. The stated error allows for "
        "it.",
        "La limite de calcul a arrêté la simulation après {done} histoires sur {runs}. L’erreur indiquée en "
        "tient compte.",
        done=done,
        runs=runs,
    )
    few = say(
        "The system failed only {failures} time(s) in all the runs: the unavailability and its error are "
        "both unreliable. Ask for more runs, or use a Markov graph.",
        "Le système n’a défailli que {failures} fois sur l’ensemble des histoires : l’indisponibilité et son "
        "erreur sont peu sûres. Demandez plus d’histoires, ou utilisez un graphe de Markov.",
        failures=failures,
    )
    doubts = [
        (done < runs, Caveat("work_limit", cut_short)),
        (failures < _FEW_FAILURES, Caveat("few_failures", few)),
    ]
    return tuple(caveat for applies, caveat in doubts if applies)
