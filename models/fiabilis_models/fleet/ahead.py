"""The failures to come on each asset, over the doubt on its level and on its group's shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri

from fiabilis_models.arrays import Floats
from fiabilis_models.fleet.ageing import Ageing
from fiabilis_models.fleet.counts import Counts
from fiabilis_models.fleet.records import Record
from fiabilis_models.repairable.process import Law, State

_PATHS, _MOST_VISITS, MOST_EVENTS = 256, 100, 1000


def plausible(ageing: Ageing, level: Floats, variance: Floats, count: int) -> tuple[Floats, Floats]:
    """Evenly spread shapes, and for each asset (rows) the scale that goes with each."""
    spread = (np.arange(count) + 0.5) / count
    shapes = ageing.shapes(ndtri(_spread(0, count)))
    # Quantiles are costly, and two digits of a variance are all that is known of it.
    distinct, place = np.unique(np.exp(-np.round(np.log(variance), 1)), return_inverse=True)
    frailties = np.maximum(gammaincinv(distinct[:, None], spread), 1e-12)
    frailties /= frailties.mean(axis=1, keepdims=True)
    return shapes, ageing.scales(level[:, None] * frailties[place], shapes)


def failures_ahead(
    ageing: Ageing,
    level: Floats,
    variance: Floats,
    states: Sequence[State],
    records: Sequence[Record],
    days: Floats | float,
) -> Counts:
    """Each failure is repaired, routine preventive work goes on at its past pace, and nothing is replaced."""
    law, usage = ageing.law, days * np.array([record.pace for record in records])
    if ageing.family == "hpp":
        return Counts.mixed_poisson(level * usage / law.scale, variance)
    shapes, scales = plausible(ageing, level, variance, _PATHS)
    spacing = np.array([record.visit_spacing if law.q_preventive < 1 else np.inf for record in records])
    ages, since = np.array([(state.virtual_age, state.since_work) for state in states]).T
    columns = (ages, since, usage, np.maximum(spacing, usage / _MOST_VISITS))
    paths = _Paths(law, shapes, *(np.ravel(column[:, None] / scales) for column in columns))
    first = -np.expm1(-paths.walk(np.full(scales.size, np.inf))[1]).reshape(scales.shape)
    # Every path is made to fail once, and weighs as much as that was likely.
    counts, _ = paths.walk(-np.log1p(-first * _spread(1)).ravel())
    more = np.maximum(counts - 1, 0).reshape(first.shape)
    weights = first / np.maximum(first.sum(axis=1, keepdims=True), 1e-300)
    mean = (weights * more).sum(axis=1)
    # No model is sure enough of itself to call a failure impossible, or certain.
    probability = np.where(usage > 0, np.clip(first.mean(axis=1), 1e-6, 1 - 1e-6), 0.0)
    return Counts.after_first(probability, mean, (weights * more**2).sum(axis=1) - mean**2)


def _spread(seed: int, count: int = _PATHS) -> Floats:
    """Even steps from 0 to 1, shuffled: a column of a Latin hypercube."""
    return (np.random.default_rng(seed).permutation(count) + 0.5) / count


@dataclass(frozen=True)
class _Paths:
    """Times are in each path's own scale. All assets share the random numbers, whatever their batch."""

    law: Law
    shapes: Floats
    age: Floats
    since_work: Floats
    usage: Floats
    spacing: Floats

    def walk(self, hazard: Floats) -> tuple[Floats, Floats]:
        """Each path's failures and accumulated hazard, if its first failure comes at this hazard."""
        law, random, live = self.law, np.random.default_rng(3), np.arange(hazard.size)
        age, worked, left, due = (
            self.age,
            self.since_work,
            self.usage,
            self.spacing * _spread(2)[live % _PATHS],
        )
        counts, accumulated = np.zeros((2, hazard.size))
        for _ in range(MOST_EVENTS):
            shape, stretch = self.shapes[live % _PATHS], np.minimum(left, due)
            spent = age**shape
            added = np.minimum((age + stretch) ** shape - spent, hazard)
            failed = added == hazard
            gap = np.where(failed, np.clip((spent + added) ** (1 / shape) - age, 0, stretch), stretch)
            counts[live] += failed
            accumulated[live] += added
            q = np.where(failed, law.q, law.q_preventive)
            age = q * (age + gap) if law.whole_age else np.maximum(age - worked + q * (worked + gap), 0.0)
            hazard = np.where(failed, random.exponential(size=_PATHS)[live % _PATHS], hazard - added)
            due = np.where(failed, due - gap, self.spacing[live])
            going = gap < left
            live = live[going]
            age, hazard, due, left = age[going], hazard[going], due[going], (left - gap)[going]
            if not live.size:
                break
            worked = np.zeros(live.size)
        return counts, accumulated
