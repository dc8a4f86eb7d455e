"""The same predictions under many models, in one pass where their family allows it."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.survivor import from_age

# Beyond this many values, a pass per model costs no more and takes far less memory.
_MOST_STACKED_CELLS = 100_000


class Ensemble:
    """Each method gives one row per model. With an age, everything counts from it."""

    def __init__(self, models: Sequence[LifeDistribution]) -> None:
        self._models = models
        self._last_moments: tuple[float, Floats] | None = None

    def measured(self, measure: Callable[[LifeDistribution], ArrayLike]) -> Floats:
        return np.array([measure(model) for model in self._models], dtype=float)

    def moments(self, age: float) -> Floats:
        """The mean and the standard deviation. They may take a quadrature each, so the last are kept."""
        last = self._last_moments
        if last is None or last[0] != age:
            last = self._last_moments = (age, self.measured(lambda model: _moments(model, age)))
        return last[1]

    def curves(self, age: float, times: Floats, levels: Floats) -> Floats:
        """Cumulative hazards, hazards and densities at the times, then the times at the cumulative levels."""
        small = len(self._models) * (times.size + levels.size) <= _MOST_STACKED_CELLS
        if self._stack and small and (life := _alive(self._stack, age)):
            return _curves(life, times, levels)
        worn_out = np.concatenate([np.full(2 * times.size, np.inf), np.zeros(times.size + levels.size)])
        lives = (_alive(model, age) for model in self._models)
        return np.array([_curves(life, times, levels) if life else worn_out for life in lives])

    @cached_property
    def _stack(self) -> LifeDistribution | None:
        """One distribution whose parameters are columns. Each of their values has been checked already."""
        family = type(self._models[0])
        if not family.broadcasts or any(type(model) is not family for model in self._models):
            return None
        stack = object.__new__(family)
        vars(stack).update(
            {field.name: self.measured(attrgetter(field.name))[:, None] for field in fields(family)}
        )
        return stack


def _alive(model: LifeDistribution, age: float) -> LifeDistribution | None:
    """None if under this model the unit is as good as dead."""
    try:
        return from_age(model, age)
    except InvalidInput:
        return None


def _moments(model: LifeDistribution, age: float) -> tuple[float, float]:
    if age > 0 and (closed_form := model.remaining_moments(age)):
        return closed_form
    life = _alive(model, age)
    return (life.mean(), life.standard_deviation()) if life else (0.0, 0.0)


def _curves(life: LifeDistribution, times: Floats, levels: Floats) -> Floats:
    curves = life.curves(times)
    return np.concatenate([*curves, life.time_at(levels)] if levels.size else curves, axis=-1)
