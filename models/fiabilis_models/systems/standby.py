"""The life of a cold standby group: the sum of its members' lives, for as long as the switch works."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.integrals import RunningIntegral, landmark_ages
from fiabilis_models.decisions.lattice import Multiscale, cell_averages, convolve
from fiabilis_models.life.distribution import LifeDistribution

# A probability under this one is replaced by its upper bound, which needs no lattice.
_NEGLIGIBLE = 1e-13
# Wider than a cell of the lattice, relative to the time.
_SLOPE_STEP = 2e-3


@dataclass(frozen=True)
class StandbyLife(LifeDistribution):
    family = "standby"

    lives: tuple[LifeDistribution, ...]
    switch_reliability: float = 1.0

    def cumulative_hazard(self, time: Floats) -> Floats:
        first, second = (life.unreliability(time) for life in self.lives[:2])
        failed = first * (1 - self.switch_reliability + self.switch_reliability * second)
        # For the group to last, one member must last its share of the time.
        working = np.minimum(sum(life.reliability(time / len(self.lives)) for life in self.lives), 1.0)
        early = (failed > _NEGLIGIBLE) & (working > _NEGLIGIBLE) & (time > 0)
        failed[working <= _NEGLIGIBLE] = 1.0
        failed[early] = np.clip(self._unreliability(time[early]), 0.0, 1.0)
        late = early & (failed > 0.5)
        working[late] = np.clip(self._reliability(time[late]), 0.0, working[late])
        with np.errstate(divide="ignore"):
            return np.where(failed > 0.5, -np.log(working), -np.log1p(-failed))

    def log_hazard(self, time: Floats) -> Floats:
        before, after = (self.cumulative_hazard(time * (1 + side * _SLOPE_STEP)) for side in (-1, 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.log(np.fmax((after - before) / (2 * _SLOPE_STEP * time), 0.0)))

    @cached_property
    def _ages(self) -> list[Floats]:
        return [landmark_ages(life) for life in self.lives]

    @cached_property
    def _unreliability(self) -> Multiscale:
        return self._curve(working=False)

    @cached_property
    def _reliability(self) -> Multiscale:
        """Solved apart from its complement, so that both tails keep their digits."""
        return self._curve(working=True)

    def _curve(self, working: bool) -> Multiscale:
        integrals = [
            RunningIntegral(life.reliability if working else life.unreliability, ages)
            for life, ages in zip(self.lives, self._ages, strict=True)
        ]
        return Multiscale(partial(self._solve, integrals, working), float(self._ages[0][-1]))

    def _solve(self, integrals: list[RunningIntegral], working: bool, step: float) -> Floats:
        """From the last member back: after each one comes either a failed switch or the rest of the group."""
        rest = cell_averages(integrals[-1], step)
        switch = self.switch_reliability
        for integral in reversed(integrals[:-1]):
            own = cell_averages(integral, step)
            if working:
                rest = own + switch * convolve(-np.diff(own, prepend=1.0), rest)
            else:
                rest = (1 - switch) * own + switch * convolve(np.diff(own, prepend=0.0), rest)
        return rest
