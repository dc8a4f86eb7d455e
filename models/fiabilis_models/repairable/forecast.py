"""How many failures an asset will have, from the state that it is in."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.kernels import run_paths
from fiabilis_models.repairable.process import Law, RepairableProcess, State
from fiabilis_models.text import Text

PATHS = 4000
# About a third of a second.
EVENT_BUDGET = 3_000_000
_FEWEST_PATHS = 30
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
        raise InvalidInput(TOO_FAR, "times")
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
    raise InvalidInput(TOO_FAR)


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


TOO_FAR = Text(
    "The horizon holds too many events to simulate. Shorten it, and check its unit.",
    "L’horizon contient trop d’événements pour être simulé. Raccourcissez-le et vérifiez son unité.",
)
