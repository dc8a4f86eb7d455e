"""Replacement policies: how often each one replaces, and how often it lets fail, at a given interval.

Barlow and Proschan's three policies; the first two are in the textbook chapter, 5.3.5. Times are
operating times, and rates are long-run averages.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.integrals import (
    LIFE_LEVELS,
    LONGEST,
    SHORTEST,
    RunningIntegral,
    landmark_ages,
    mean_life,
)
from fiabilis_models.decisions.renewal import RenewalFunction
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import Percent, say

# Under minimal repair a cycle can hold any number of failures.
_REPAIR_LEVELS = np.append(LIFE_LEVELS, np.geomspace(50, 1e15, 80))
# Past this many mean lives the renewal function has long been a straight line.
_BLOCK_SPAN = 200
# Each factor of 4 in time costs the renewal function one more lattice.
_BLOCK_RANGE = 1e16
_NOTABLE_MASS = 0.005


class Policy(ABC):
    intervals: Floats
    """Increasing, and close enough for each dip of a cost curve to hold one."""
    run_to_failure_rate: float
    """Failures per unit of time with no prevention; infinite if they come ever faster."""
    least_saving = 1e-6
    """A smaller share of the cost is within the error of the computation."""
    can_pay = True
    """False if the model has no wear, when a saving could only be the noise of a simulation."""
    continuous = True
    """Whether any interval between those listed is allowed."""
    caveats: tuple[Caveat, ...] = ()

    @property
    def reach(self) -> tuple[float, float]:
        """The shortest and the longest interval at which the rates can be read."""
        return float(self.intervals[0]), float(self.intervals[-1])

    @abstractmethod
    def rates(self, interval: Floats) -> tuple[Floats, Floats]:
        """Preventive actions and failures, per unit of time."""

    @abstractmethod
    def reliability(self, interval: Floats) -> Floats:
        """The probability of going through an interval without a failure."""


class _Renewing(Policy):
    """The preventive action puts in a new unit, whose first failure follows `life`."""

    def __init__(self, life: LifeDistribution, levels: Floats = LIFE_LEVELS) -> None:
        self.life = life
        self.intervals = landmark_ages(life, levels)
        self.caveats = mass_below_zero(life)

    @property
    def reach(self) -> tuple[float, float]:
        return SHORTEST, min(100 * float(self.intervals[-1]), LONGEST)

    def reliability(self, interval: Floats) -> Floats:
        return self.life.reliability(interval)


class AgeReplacement(_Renewing):
    """A unit is replaced when it fails or reaches the age, and the clock starts again."""

    def __init__(self, life: LifeDistribution) -> None:
        super().__init__(life)
        self.run_to_failure_rate = 1 / mean_life(life)
        self._mean_cycle = RunningIntegral(life.reliability, self.intervals)

    def rates(self, interval: Floats) -> tuple[Floats, Floats]:
        spent, cycle = self.life.cumulative_hazard(interval), self._mean_cycle(interval)
        return np.exp(-spent) / cycle, -np.expm1(-spent) / cycle


class BlockReplacement(_Renewing):
    """Units are replaced at fixed dates, and also when they fail in between."""

    def __init__(self, life: LifeDistribution) -> None:
        super().__init__(life)
        mean, ages = mean_life(life), self.intervals
        self.run_to_failure_rate = 1 / mean
        self._renewals = RenewalFunction(life, ages)
        longest = min(ages[-1], _BLOCK_SPAN * mean)
        self.intervals = ages[(ages <= longest) & (ages >= longest / _BLOCK_RANGE)]

    def rates(self, interval: Floats) -> tuple[Floats, Floats]:
        return 1 / interval, self._renewals(interval) / interval


class MinimalRepair(_Renewing):
    """The unit is replaced at fixed dates; a repair in between leaves it as old as it was."""

    def __init__(self, life: LifeDistribution) -> None:
        super().__init__(life, _REPAIR_LEVELS)
        self.intervals = self.intervals[life.cumulative_hazard(self.intervals) < LONGEST]
        self.run_to_failure_rate = self._final_rate()

    def rates(self, interval: Floats) -> tuple[Floats, Floats]:
        return 1 / interval, self.life.cumulative_hazard(interval) / interval

    def _final_rate(self) -> float:
        far, farther = self.life.hazard(self.intervals[-1] * np.array([1e3, 1e6]))
        if math.isclose(far, farther, rel_tol=1e-6):
            return float(farther)
        return 0.0 if farther < far else math.inf


def mass_below_zero(life: LifeDistribution) -> tuple[Caveat, ...]:
    mass = float(life.unreliability(np.zeros(1))[0])
    if mass < _NOTABLE_MASS:
        return ()
    detail = say(
        "The model gives {mass} of units a life below zero. They count as failing at once. "
        "A family with positive lives may suit better.",
        "Le modèle donne à {mass} des unités une durée de vie négative. Elles comptent comme défaillantes "
        "d’emblée. Une loi à valeurs positives conviendrait peut-être mieux.",
        mass=Percent(mass),
    )
    return (Caveat("mass_below_zero", detail),)
