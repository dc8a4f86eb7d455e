"""How many failures an asset will have, from the state that it is in."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.kernels import run_paths
from fiabilis_models.repairable.process import Law, RepairableProcess, State
from fiabilis_models.text import Text, say

PATHS = 4000
# About a third of a second.
EVENT_BUDGET = 3_000_000
MOST_VISITS = 1000
_FEWEST_PATHS, _SCREENING_PATHS = 30, 16
_MOST_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Forecast:
    mean: Floats
    error: Floats
    """The standard error that simulation leaves in the mean; 0 where the mean is exact."""


def expected_failures(
    process: RepairableProcess,
    state: State,
    times: Floats,
    *,
    preventive_interval: float = math.inf,
    paths: int = PATHS,
    seed: int = 0,
) -> Forecast:
    """From now until each time, with preventive work at each multiple of the interval from now."""
    forecast = forecast_law(process.law, state, times, preventive_interval, paths, seed, EVENT_BUDGET)
    if forecast is None:
        raise InvalidInput(_TOO_FAR, "times")
    return forecast


def forecast_law(
    law: Law, state: State, times: Floats, preventive_interval: float, paths: int, seed: int, budget: int
) -> Forecast | None:
    """None if too few paths reach the last time within `budget` events."""
    if not times.size or _is_poisson(law, preventive_interval):
        mean = added_hazard(law.shape, law.scale, state.virtual_age, times)
        return Forecast(mean, np.zeros(times.size))
    distinct, place = np.unique(times, return_inverse=True)
    paths = min(paths, max(_MOST_CELLS // distinct.size, _FEWEST_PATHS))
    counts, hazards = _paths(law, state, distinct, preventive_interval, paths, seed, budget)
    if len(counts) < min(paths, _FEWEST_PATHS):
        return None
    with np.errstate(all="ignore"):
        estimates = _controlled(counts, hazards)
        error = estimates.std(axis=0) / math.sqrt(max(len(counts) - 2, 1))
    return Forecast(np.maximum(estimates.mean(axis=0), 0.0)[place], error[place])


def screen_laws(
    laws: list[Law], states: list[State], times: Floats, preventive_interval: float, seed: int
) -> Floats | None:
    """Rough means at sorted times, one row per model, on shared random numbers: good for ranking them.

    A model that spends its share of the work on one path has an infinite mean. None if most do.
    """
    counts, hazards = np.empty((2, len(laws), _SCREENING_PATHS * times.size))
    for model, (law, state) in enumerate(zip(laws, states, strict=True)):
        start = (state.virtual_age, state.since_work, float(preventive_interval))
        budget = 2 * EVENT_BUDGET // len(laws)
        done = run_paths(law[:], start, times, seed, budget, counts[model], hazards[model])
        hazards[model, done * times.size :] = np.nan
    # The count is the steadier of the two at a high shape, the hazard at a low one or with few failures.
    with np.errstate(all="ignore"):
        weight = np.array([1 / max(law.shape, 1) for law in laws])[:, None]
        paths = (weight * hazards + (1 - weight) * counts).reshape(len(laws), -1, times.size)
    finished = ~np.isnan(paths)
    if np.count_nonzero(finished[:, 0, 0]) < len(laws) / 2:
        return None
    with np.errstate(all="ignore"):
        return np.where(finished[:, 0], np.nansum(paths, axis=1) / finished.sum(axis=1), np.inf)


def failure_probability(law: Law, state: State, times: Floats, preventive_interval: float) -> Floats:
    """The chance of at least one failure by each time."""
    values = (law.shape, law.scale, state.virtual_age, law.q_preventive)
    shape, scale, age, q_preventive = (np.array([[value]]) for value in values)
    work = (state.since_work, q_preventive, law.whole_age, preventive_interval)
    return -np.expm1(-hazard_between_visits(shape, scale, age, *work, times).ravel())


def hazard_between_visits(
    shape: Floats,
    scale: Floats,
    age: Floats,
    since_work: float,
    q_preventive: Floats,
    whole_age: bool,
    interval: float,
    times: Floats,
) -> Floats:
    """The hazard accumulated with no failure and periodic preventive work. Models are given as columns."""
    if not times.size or times.max() <= interval:
        return added_hazard(shape, scale, age, times)
    if times.max() / MOST_VISITS > interval:
        raise InvalidInput(_TOO_MANY_VISITS, "preventive_interval")
    visits = (times // interval).astype(int)
    ages, acted_on = [age], since_work + interval
    with np.errstate(all="ignore"):
        for _ in range(visits.max()):
            before = ages[-1] + interval
            ages.append(q_preventive * before if whole_age else before - (1 - q_preventive) * acted_on)
            acted_on = interval
        starts = np.maximum(np.hstack(ages), 0.0)
        whole = np.cumsum(added_hazard(shape, scale, starts[:, :-1], np.array(interval)), axis=1)
        before_visit = np.hstack([np.zeros_like(age), whole])[:, visits]
        return before_visit + added_hazard(shape, scale, starts[:, visits], times - visits * interval)


def sample_failures(
    process: RepairableProcess,
    state: State,
    horizon: float,
    size: int,
    rng: np.random.Generator,
    preventive_interval: float = math.inf,
) -> Ints:
    """Independent draws of the number of failures within the horizon."""
    law, times = process.law, np.array([float(horizon)])
    if _is_poisson(law, preventive_interval):
        mean = added_hazard(law.shape, law.scale, state.virtual_age, times)[0]
        if mean < 1e15:
            return rng.poisson(mean, size)
    else:
        seed = int(rng.integers(2**32))
        counts, _ = _paths(law, state, times, preventive_interval, size, seed, 10 * EVENT_BUDGET)
        if len(counts) == size:
            return counts[:, 0].astype(np.int64)
    raise InvalidInput(_TOO_FAR)


def added_hazard(shape: Floats | float, scale: Floats | float, age: Floats | float, time: Floats) -> Floats:
    """H(age + time) - H(age) of a Weibull, without cancellation. The arguments broadcast."""
    with np.errstate(all="ignore"):
        share = -np.expm1(-shape * np.log1p(time / age))
        return np.where(time > 0, np.exp(shape * np.log((age + time) / scale) + np.log(share)), 0.0)


def _is_poisson(law: Law, preventive_interval: float) -> bool:
    return law.is_poisson or (law.q == 1 and preventive_interval == math.inf)


def _paths(
    law: Law, state: State, times: Floats, interval: float, paths: int, seed: int, budget: int
) -> tuple[Floats, Floats]:
    counts, hazards = np.empty(paths * times.size), np.empty(paths * times.size)
    start = (float(state.virtual_age), float(state.since_work), float(interval))
    done = run_paths(law[:], start, np.ascontiguousarray(times, dtype=float), seed, budget, counts, hazards)
    return counts.reshape(paths, -1)[:done], hazards.reshape(paths, -1)[:done]


def _controlled(counts: Floats, hazards: Floats) -> Floats:
    """A path's count and its accumulated hazard have the same mean: take their steadiest blend."""
    excess = counts - hazards
    centred = excess - excess.mean(axis=0)
    weight = (centred * counts).sum(axis=0) / (centred * centred).sum(axis=0)
    # A handful of failures cannot set the weight, and the hazard alone is then nearly exact.
    weight = np.where(np.isfinite(weight) & (counts.sum(axis=0) >= 10), np.clip(weight, 0, 1), 1.0)
    return np.where(np.isfinite(excess), counts - weight * excess, counts)


_TOO_FAR = Text(
    "The horizon holds too many events to simulate. Shorten it, and check its unit.",
    "L’horizon contient trop d’événements pour être simulé. Raccourcissez-le et vérifiez son unité.",
)
_TOO_MANY_VISITS = say(
    "The horizon holds more than {most} preventive visits. Shorten it, and check the units.",
    "L’horizon contient plus de {most} visites préventives. Raccourcissez-le et vérifiez les unités.",
    most=MOST_VISITS,
)
