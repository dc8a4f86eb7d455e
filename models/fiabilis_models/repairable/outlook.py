"""Bounds on what an asset will do next: each prediction, taken over a cloud of models."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.fits import Interval, IntervalMethod
from fiabilis_models.life.bands import LifeBands
from fiabilis_models.life.uncertainty import Band
from fiabilis_models.repairable.cloud import Cloud
from fiabilis_models.repairable.forecast import (
    EVENT_BUDGET,
    added_hazard,
    forecast_law,
    hazard_between_visits,
    screen_laws,
)
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import State

# A double-exponential rule for the mean of a function of a unit exponential variable.
_STEPS = np.arange(-3.2, 5.0, 0.2)
_HAZARDS = np.exp(_STEPS - np.exp(-_STEPS))
_WEIGHTS = 0.2 * _HAZARDS * (1 + np.exp(-_STEPS)) * np.exp(-_HAZARDS)
_COLUMNS_AT_ONCE = 100
# Every model is simulated briefly, on the same random numbers, and then the extreme ones at length.
_SCREENED_TIMES, _PATHS = 5, 2000


@dataclass(frozen=True, eq=False)
class Outlook:
    cloud: Cloud
    virtual_age: Floats
    """Under each model."""
    since_work: float

    @classmethod
    def of(cls, cloud: Cloud, history: Histories) -> "Outlook":
        """For the one asset in `history`."""
        laws = cloud.laws()
        distinct = {(law.q, law.q_preventive): law for law in laws}
        states = {effects: law.states(history)[0] for effects, law in distinct.items()}
        ages = np.array([states[law.q, law.q_preventive].virtual_age for law in laws])
        return cls(cloud, ages, float(history.gap[-1]))

    def virtual_age_interval(self) -> Interval:
        return self.cloud.span(self.virtual_age)

    def next_failure(self, method: IntervalMethod, times: Floats, reliability_levels: Floats) -> LifeBands:
        """On the time to the next failure, if no work is done before it."""
        cumulative = self._over(self._cumulative_hazard, times)
        return LifeBands(
            method,
            *self._moments,
            reliability=Band(*np.exp(-cumulative[::-1])),
            unreliability=Band(*-np.expm1(-cumulative)),
            cumulative_hazard=Band(*cumulative),
            hazard=Band(*self._over(self._hazard, times)),
            density=Band(*self._over(self._density, times)),
            lives=Band(*self._over(self._lives, -np.log(reliability_levels))),
        )

    def failure_probability(self, times: Floats, preventive_interval: float) -> Band:
        shape, scale, age = self._columns
        work = (self.since_work, self.cloud.q_preventive[:, None], self.cloud.whole_age, preventive_interval)
        hazard = self._over(lambda part: hazard_between_visits(shape, scale, age, *work, part), times)
        return Band(*-np.expm1(-hazard))

    def expected_failures(self, times: Floats, preventive_interval: float, seed: int) -> Band:
        """A bound that would take too long to simulate is NaN."""
        cloud = self.cloud
        if not times.size or cloud.q.min() == cloud.q_preventive.min() == 1:
            return Band(*self._over(self._cumulative_hazard, times))
        laws, states = cloud.laws(), [State(age, self.since_work) for age in self.virtual_age.tolist()]
        screened = np.unique(np.sort(times)[np.linspace(0, times.size - 1, _SCREENED_TIMES).astype(int)])
        rough = screen_laws(laws, states, screened, preventive_interval, seed)
        if rough is None:
            return Band(*np.full((2, times.size), np.nan))

        @cache
        def at_length(model: int) -> Floats:
            budget = EVENT_BUDGET // screened.size
            found = forecast_law(laws[model], states[model], times, preventive_interval, _PATHS, seed, budget)
            return np.full(times.size, np.nan) if found is None else found.mean

        extremes = cloud.bounding(rough)
        means = np.array([[at_length(model) for model in side] for side in extremes.tolist()])
        if cloud.tail:
            # A resampled model holds its rank only near the time at which it was ranked.
            return Band(*means[:, np.searchsorted(screened, times), np.arange(times.size)])
        return Band(np.fmin.reduce(means[0]), means[1].max(axis=0))

    @cached_property
    def _moments(self) -> tuple[Interval, Interval]:
        with np.errstate(all="ignore"):
            lives = self._lives(_HAZARDS)
            mean = lives @ _WEIGHTS
            deviation = mean * np.sqrt((lives / mean[:, None] - 1) ** 2 @ _WEIGHTS)
        return self.cloud.span(mean), self.cloud.span(np.nan_to_num(deviation))

    @property
    def _columns(self) -> tuple[Floats, Floats, Floats]:
        return self.cloud.shape[:, None], self.cloud.scale[:, None], self.virtual_age[:, None]

    def _cumulative_hazard(self, times: Floats) -> Floats:
        return added_hazard(*self._columns, times)

    def _density(self, times: Floats) -> Floats:
        survival = np.exp(-self._cumulative_hazard(times))
        return np.where(survival > 0, self._hazard(times) * survival, 0.0)

    def _hazard(self, times: Floats) -> Floats:
        shape, scale, age = self._columns
        return shape / scale * ((age + times) / scale) ** (shape - 1)

    def _lives(self, hazards: Floats) -> Floats:
        shape, scale, age = self._columns
        spent = (age / scale) ** shape
        young = scale * (spent + hazards) ** (1 / shape) - age
        return np.where(spent > hazards, age * np.expm1(np.log1p(hazards / spent) / shape), young)

    def _over(self, values: Callable[[Floats], Floats], columns: Floats) -> Floats:
        parts = [
            columns[first : first + _COLUMNS_AT_ONCE] for first in range(0, columns.size, _COLUMNS_AT_ONCE)
        ]
        with np.errstate(all="ignore"):
            return np.hstack([np.empty((2, 0)), *(self.cloud.bounds(values(part)) for part in parts)])
