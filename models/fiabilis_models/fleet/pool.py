"""What a group's assets have in common, and what follows for each of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri

from fiabilis_models.arrays import Floats
from fiabilis_models.fleet.ageing import Ageing, fit_ageing
from fiabilis_models.fleet.counts import Counts
from fiabilis_models.fleet.levels import Dynamics, Levels, learn_dynamics
from fiabilis_models.fleet.records import Records
from fiabilis_models.repairable.forecast import added_hazard
from fiabilis_models.repairable.process import State

# What each family must gain in log-likelihood over a constant rate, and the failures that it needs.
_REQUIRED = {"nhpp": (3.0, 5), "renewal": (3.0, 5), "kijima1": (5.0, 20), "kijima2": (5.0, 20)}
_PATHS, MOST_FAILURES = 256, 1000


@dataclass(frozen=True)
class Pool:
    ageing: Ageing
    dynamics: Dynamics
    edges: tuple[float, ...]

    def assess(self, records: Records) -> tuple[Levels, Floats]:
        """The assets' levels as multiples of the group's law, and their p-values against their peers."""
        failures, hazard = _by_period(records, self.ageing, np.array(self.edges))
        levels = self.dynamics.levels(failures, hazard)
        levels.mean[:] *= self.ageing.multipliers(records)
        return levels, self.dynamics.peer_p_values(failures, hazard)


def learn_pool(
    records: Records, days: float, family: str, covariates: Sequence[str] = (), known: Ageing | None = None
) -> Pool:
    """For forecasts over this many days. A `known` law is kept, and only the levels move on."""
    edges = records.period_edges(days)
    if known or family != "auto":
        return _weighed(records, known or fit_ageing(records, family, covariates), edges)[0]
    constant = _weighed(records, fit_ageing(records, "hpp", covariates), edges)
    families = [name for name, (_, needed) in _REQUIRED.items() if records.failures.sum() >= needed]
    laws = [fit_ageing(records, name, covariates) for name in families]
    floor = constant[0].ageing.log_likelihood
    best = max(laws, key=lambda law: law.log_likelihood - _REQUIRED[law.family][0], default=None)
    if best is None or best.log_likelihood - floor < _REQUIRED[best.family][0]:
        return constant[0]
    # Bursts and changes of regime also pass for ageing: it must still earn its place beside them.
    aged = _weighed(records, best, edges)
    return aged[0] if aged[1] - constant[1] > _REQUIRED[best.family][0] else constant[0]


def _by_period(records: Records, ageing: Ageing, edges: Floats) -> tuple[Floats, Floats]:
    failures, hazard = records.by_period(ageing.law, edges)
    return failures, hazard * ageing.multipliers(records)[:, None]


def _weighed(records: Records, ageing: Ageing, edges: Floats) -> tuple[Pool, float]:
    dynamics, evidence = learn_dynamics(*_by_period(records, ageing, edges))
    law, rows = ageing.law, records.histories
    ages = (law.virtual_ages(rows) + rows.gap)[rows.failed] / law.scale
    evidence += (np.log(law.shape / law.scale) + (law.shape - 1) * np.log(ages)).sum()
    evidence += records.failures @ np.log(ageing.multipliers(records))
    return Pool(ageing, dynamics, tuple(edges.tolist())), float(evidence)


def plausible(ageing: Ageing, level: Floats, variance: Floats, count: int) -> tuple[Floats, Floats]:
    """Evenly spread shapes, and for each asset (rows) the scale that goes with each."""
    spread = (np.arange(count) + 0.5) / count
    shapes = ageing.shapes(ndtri(np.random.default_rng(0).permutation(spread)))
    # Quantiles are costly, and two digits of a variance are all that is known of it.
    distinct, place = np.unique(np.exp(-np.round(np.log(variance), 1)), return_inverse=True)
    frailties = np.maximum(gammaincinv(distinct[:, None], spread), 1e-12)
    frailties /= frailties.mean(axis=1, keepdims=True)
    return shapes, ageing.scales(level[:, None] * frailties[place], shapes)


def failures_ahead(
    ageing: Ageing, level: Floats, variance: Floats, states: Sequence[State], usage: Floats
) -> Counts:
    """Each asset's failures over its `usage`, each repaired, with no preventive work."""
    law = ageing.law
    if ageing.family == "hpp":
        return Counts.mixed_poisson(level * usage / law.scale, variance)
    shapes, scales = plausible(ageing, level, variance, _PATHS)
    ages, since = np.array([(state.virtual_age, state.since_work) for state in states]).T[:, :, None]
    first = -np.expm1(-added_hazard(shapes, scales, ages, usage[:, None]))
    # Every path is made to fail once, and weighs as much as that was likely. All assets share the random
    # numbers, so that a forecast does not depend on the batch.
    random = np.random.default_rng(1)
    hazard = -np.log1p(-first * (random.permutation(_PATHS) + 0.5) / _PATHS).ravel()
    age, worked, left = (np.ravel(values / scales) for values in (ages, since, usage[:, None]))
    counts, live = np.zeros(first.size), np.arange(first.size)
    for _ in range(MOST_FAILURES):
        shape = shapes[live % _PATHS]
        gap = np.maximum((age**shape + hazard) ** (1 / shape) - age, 0.0)
        age = law.q * (age + gap) if law.whole_age else np.maximum(age - worked + law.q * (worked + gap), 0.0)
        failed = gap < left
        live, age, left = live[failed], age[failed], (left - gap)[failed]
        if not live.size:
            break
        counts[live] += 1
        hazard, worked = random.exponential(size=_PATHS)[live % _PATHS], np.zeros(live.size)
    more = np.maximum(counts - 1, 0).reshape(first.shape)
    weights = first / np.maximum(first.sum(axis=1, keepdims=True), 1e-300)
    mean = (weights * more).sum(axis=1)
    # No model is sure enough of itself to call a failure impossible, or certain.
    probability = np.where(usage > 0, np.clip(first.mean(axis=1), 1e-6, 1 - 1e-6), 0.0)
    return Counts.after_first(probability, mean, (weights * more**2).sum(axis=1) - mean**2)
