"""The life that remains to a unit which has reached a given age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import say

# Below this fraction of the age, H(age + t) - H(age) has lost half its digits.
_SHORT = 1e-8
# Above this cumulative hazard, so has the inverse of that difference.
_WORN_OUT = 1e6


@dataclass(frozen=True)
class Survivor(LifeDistribution):
    """Times count from `age`: reliability is the mission reliability, the mean the mean residual life."""

    family = "survivor"

    life: LifeDistribution
    age: float

    def __post_init__(self) -> None:
        if not np.isfinite(self._spent).all():
            reason = say(
                "Under this model no unit reaches the age {age}. Check the age and its unit.",
                "Selon ce modèle, aucune unité n’atteint l’âge {age}. Vérifiez l’âge et son unité.",
                age=self.age,
            )
            raise InvalidInput(reason, "age")

    def log_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.life.log_hazard(self.age + time)

    def cumulative_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            added = np.maximum(self.life.cumulative_hazard(self.age + time) - self._spent, 0.0)
            short = (time > 0) & (time < _SHORT * self.age)
            if short.any():
                midpoint = self.hazard(time / 2) * time
                added = np.where(short & np.isfinite(midpoint), midpoint, added)
        return added

    def change_points(self) -> tuple[float, ...]:
        return tuple(point - self.age for point in self.life.change_points() if point > self.age)

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        worn_out = self._spent > _WORN_OUT
        if worn_out.all():
            return super().time_at(cumulative_hazard)
        time = np.maximum(self.life.time_at(self._spent + cumulative_hazard) - self.age, 0.0)
        return np.where(worn_out, super().time_at(cumulative_hazard), time) if worn_out.any() else time

    def mean(self) -> float:
        if moments := self.life.remaining_moments(self.age):
            return moments[0]
        return super().mean() if np.isfinite(self.life.mean()) else np.inf

    def standard_deviation(self) -> float:
        if moments := self.life.remaining_moments(self.age):
            return moments[1]
        return super().standard_deviation() if np.isfinite(self.life.standard_deviation()) else np.inf

    @cached_property
    def _spent(self) -> Floats:
        """One value, or a column of them under an ensemble's stack of models."""
        return self.life.cumulative_hazard(np.array([self.age]))


def from_age(life: LifeDistribution, age: float) -> LifeDistribution:
    """The remaining life at `age`; a new unit's is the distribution itself."""
    return Survivor(life, age) if age > 0 else life
