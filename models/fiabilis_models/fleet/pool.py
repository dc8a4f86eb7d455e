"""What a group's assets have in common, and what follows for each of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.fleet.ageing import Ageing, fit_ageing
from fiabilis_models.fleet.ahead import failures_ahead
from fiabilis_models.fleet.counts import Counts
from fiabilis_models.fleet.levels import Dynamics, Levels, learn_dynamics
from fiabilis_models.fleet.records import Records
from fiabilis_models.repairable.histories import FAILURE

# What each family must gain in log-likelihood over a constant rate, and the failures that it needs.
_REQUIRED = {"nhpp": (3.0, 10), "renewal": (3.0, 10), "kijima1": (5.0, 20), "kijima2": (5.0, 20)}
_CHECKED_PERIODS, _CHECKED_ASSETS, _VETO = 6, 150, 3.0


@dataclass(frozen=True)
class Pool:
    ageing: Ageing
    dynamics: Dynamics
    edges: tuple[float, ...]

    def assess(self, records: Records) -> tuple[Levels, Floats]:
        """The assets' levels as multiples of the group's law, and their p-values against their peers."""
        edges = np.array(self.edges)
        failures, hazard = _by_period(records, self.ageing, edges)
        levels = self.dynamics.levels(failures, hazard, np.searchsorted(edges[:-1], records.last_day))
        levels = replace(
            levels,
            mean=levels.mean * self.ageing.multipliers(records),
            period_variance=(1 + levels.period_variance) * (1 + records.usage_variance(edges)) - 1,
        )
        return levels, self.dynamics.peer_p_values(failures, hazard)

    def forecast(self, records: Records, days: Floats | float) -> Counts:
        levels, states = self.assess(records)[0], self.ageing.law.states(records.histories)
        return failures_ahead(self.ageing, levels.mean, levels.period_variance, states, records.each, days)


def learn_pool(
    records: Records, days: float, family: str, covariates: Sequence[str] = (), known: Ageing | None = None
) -> Pool:
    """For forecasts over this many days. A `known` law is kept, and only the levels move on."""
    edges = records.period_edges(days)
    if known or family != "auto":
        return _weighed(records, known or fit_ageing(records, family, covariates), edges)[0]
    constant = _weighed(records, fit_ageing(records, "hpp", covariates), edges)
    failures = records.failures.sum()
    # On few failures a likelihood ratio runs high, and more so beside a frailty per asset.
    required = {
        name: gain * (1 + 10 / failures) for name, (gain, needed) in _REQUIRED.items() if failures >= needed
    }
    laws = [fit_ageing(records, name, covariates) for name in required]
    best = max(laws, key=lambda law: law.log_likelihood - required[law.family], default=None)
    if best is None or best.log_likelihood - constant[0].ageing.log_likelihood < required[best.family]:
        return constant[0]
    # Bursts and changes of regime also pass for ageing: it must still earn its place beside them.
    aged = _weighed(records, best, edges)
    if aged[1] - constant[1] < required[best.family]:
        return constant[0]
    # A law can suit the gaps and miss their number, as with orders written once a day, or records that
    # begin quietly. It is dropped if it would have forecast the last periods clearly worse.
    loss = _recent_score(constant[0], records, days) - _recent_score(aged[0], records, days)
    return constant[0] if loss > _VETO else aged[0]


def _recent_score(pool: Pool, records: Records, days: float) -> float:
    score, group, sample = 0.0, pool.dynamics, records.each[:: len(records) // _CHECKED_ASSETS + 1]
    for known in range(max(len(pool.edges) - _CHECKED_PERIODS, 1), len(pool.edges)):
        start, end = pool.edges[known - 1 : known + 1]
        if watched := [record for record in sample if record.day[0] < start < record.day[-1]]:
            dynamics = replace(group, failures=group.failures[:known], hazard=group.hazard[:known])
            past = Records([record.until(start) for record in watched])
            counts = Pool(pool.ageing, dynamics, pool.edges[:known]).forecast(
                past, np.minimum([record.day[-1] - start for record in watched], days)
            )
            came = [np.sum((r.kind == FAILURE) & (r.day > start) & (r.day <= end)) for r in watched]
            score += counts.log_probability(np.array(came, float)).sum()
    return score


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
