"""How many parts a fleet will use during a lead time. Each failure takes one part."""

import math
from typing import Literal, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.demand import NEGLIGIBLE, Demand, require_bounded
from fiabilis_models.decisions.integrals import RunningIntegral, landmark_ages, mean_life
from fiabilis_models.decisions.lattice import cell_averages, convolve
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Model
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.survivor import Survivor
from fiabilis_models.progress import Progress, silent
from fiabilis_models.repairable.forecast import added_hazard, sample_failures
from fiabilis_models.repairable.process import RepairableProcess, State
from fiabilis_models.text import Text, say
from fiabilis_models.traits import first_life, has_constant_rate, renews_at_failure

DemandMethod: TypeAlias = Literal["poisson", "steady_state", "renewal", "simulation"]

MAX_FAILURES_PER_UNIT = 1000
MAX_SIMULATED_UNITS = 10_000
_CELLS_PER_LIFE = 128
_FEWEST_CELLS, _MOST_CELLS = 256, 4096
_BATCH = 500
_PATHS = 100_000
# Keeps the simulation's error on the mean under a seventh of the demand's own scatter.
_PATHS_PER_UNIT = 50


def demand_method(model: Model, aged: bool) -> DemandMethod:
    life = first_life(model)
    if has_constant_rate(model):
        return "poisson"
    if isinstance(model, RepairableProcess) and not renews_at_failure(model):
        if not aged:
            raise InvalidInput(_NEEDS_AGES, "ages")
        return "poisson" if model.law.q == 1 else "simulation"
    if aged:
        return "renewal"
    if math.isinf(life.mean()):
        raise InvalidInput(_NEEDS_AGES, "ages")
    # Lives more scattered than exponential ones fail in bursts, which a Poisson stock would not cover.
    return "steady_state" if life.standard_deviation() > life.mean() else "poisson"


def demand(
    model: Model,
    lead_time: float,
    units: int = 1,
    ages: Floats | None = None,
    seed: int = 0,
    progress: Progress = silent,
    paths: int = _PATHS,
    since_work: Floats | None = None,
) -> Demand:
    """`ages` has one entry per unit, or one for all; under Kijima they are virtual ages.

    Without ages the fleet is taken to have run long enough for them to be mixed. `paths` is
    how many lead times to simulate in all, under Kijima. `since_work` is the part of each age
    that the next repair will act on under Kijima I; by default none.
    """
    life, method = first_life(model), demand_method(model, ages is not None)
    if ages is None or (method == "poisson" and renews_at_failure(model)):
        if method == "poisson":
            return Demand.poisson(units * lead_time / _positive_mean(life))
        return Demand.total(_steady_state(life, lead_time), units)
    copies = units // len(ages)
    if isinstance(model, RepairableProcess) and method == "poisson":
        added = added_hazard(model.law.shape, model.law.scale, ages, np.full(ages.shape, lead_time))
        with np.errstate(over="ignore"):
            return Demand.poisson(copies * float(added.sum()))
    if isinstance(model, RepairableProcess) and method == "simulation":
        if units > MAX_SIMULATED_UNITS:
            raise InvalidInput(_TOO_MANY_UNITS, "units")
        each = max(paths // len(ages), _PATHS_PER_UNIT * copies)
        gaps = np.zeros(ages.shape) if since_work is None else since_work
        states = list(map(State, ages.tolist(), gaps.tolist()))
        return Demand.total(_simulated(model, lead_time, states, seed, each, progress), copies)
    return Demand.total(_from_ages(life, lead_time, ages, progress), copies)


def _positive_mean(life: LifeDistribution) -> float:
    if not (mean := mean_life(life)) > 0:
        raise _too_many()
    return mean


def _from_ages(life: LifeDistribution, lead_time: float, ages: Floats, progress: Progress) -> Floats:
    Survivor(life, float(ages.max()))  # Refuses an age that no unit reaches.
    later = _later_failures(life, lead_time)
    edges = np.linspace(0, lead_time, len(later) + 1)
    batches = []
    for start in range(0, len(ages), _BATCH):
        progress(start / len(ages))
        time = ages[start : start + _BATCH, None] + edges
        spent = life.cumulative_hazard(time.ravel()).reshape(time.shape)
        first_failure = np.diff(-np.expm1(spent[:, :1] - spent))
        at_least = first_failure @ later
        require_bounded(len(ages) * float(at_least.sum(axis=1).mean()))
        batches.append(_counts(at_least))
    return np.vstack(batches)


def _steady_state(life: LifeDistribution, lead_time: float) -> Floats:
    """In a fleet of mixed ages, the time to a unit's next failure has the density R(t) / mean."""
    later = _later_failures(life, lead_time)
    step = lead_time / len(later)
    surviving = cell_averages(RunningIntegral(life.reliability, landmark_ages(life)), step, len(later))
    return _counts(surviving[None] * (step / _positive_mean(life)) @ later)


def _later_failures(life: LifeDistribution, lead_time: float) -> Floats:
    """Row j, column k: the probability of k more failures at least, after a first one in cell j."""
    ages = landmark_ages(life)
    typical = float(RunningIntegral(life.reliability, ages)(np.array([lead_time]))[0])
    if lead_time > MAX_FAILURES_PER_UNIT / 2 * typical:
        raise _too_many()
    cells = int(np.clip(_CELLS_PER_LIFE * lead_time / typical, _FEWEST_CELLS, _MOST_CELLS))
    failed = cell_averages(RunningIntegral(life.unreliability, ages), lead_time / cells, cells)
    mass = np.diff(failed, prepend=0.0)
    columns = [np.ones(cells), failed]
    while columns[-1][-1] > NEGLIGIBLE:
        if len(columns) > 2 * MAX_FAILURES_PER_UNIT:
            raise _too_many()
        columns.append(convolve(mass, columns[-1]))
    return np.column_stack(columns)[::-1].copy()


def _counts(at_least: Floats) -> Floats:
    """From the probabilities of at least 1, 2 and more failures, those of exactly 0, 1 and more."""
    return np.maximum(-np.diff(at_least, prepend=1.0, append=0.0), 0.0)


def _simulated(
    process: RepairableProcess,
    lead_time: float,
    states: list[State],
    seed: int,
    paths: int,
    progress: Progress,
) -> Floats:
    rng = np.random.default_rng(seed)
    frequencies = np.zeros((len(states), MAX_FAILURES_PER_UNIT + 1))
    for unit, state in enumerate(states):
        progress(unit / len(states))
        if sample_failures(process, state, lead_time, 1, rng)[0] > MAX_FAILURES_PER_UNIT / 4:
            raise _too_many()
        counts = np.bincount(sample_failures(process, state, lead_time, paths, rng))
        if len(counts) > frequencies.shape[1]:
            raise _too_many()
        frequencies[unit, : len(counts)] = counts / paths
    return frequencies[:, : np.flatnonzero(frequencies.any(axis=0))[-1] + 1]


def _too_many() -> InvalidInput:
    reason = say(
        "One unit would fail hundreds of times within the lead time. Check that the lead time and the model "
        "are in the same unit; if they are, an exponential model of the same mean is enough.",
        "Une même unité défaillirait des centaines de fois pendant le délai. Vérifiez que le délai et le "
        "modèle sont dans la même unité ; si oui, un modèle exponentiel de même moyenne suffit.",
    )
    return InvalidInput(reason, "lead_time")


_NEEDS_AGES = Text(
    "Under this model the rate of failures never settles: the demand depends on the ages. Give ages.",
    "Selon ce modèle, le rythme des défaillances ne se stabilise pas : la demande dépend des âges. "
    "Renseignez ages.",
)
_TOO_MANY_UNITS = say(
    "The demand of a Kijima model is simulated, for {limit} units at most.",
    "La demande d’un modèle de Kijima est simulée, pour {limit} unités au plus.",
    limit=float(MAX_SIMULATED_UNITS),
)
