"""The renewal function: expected failures by a time, when each failure brings a new unit."""

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.integrals import RunningIntegral
from fiabilis_models.decisions.lattice import CELLS, Multiscale, cell_averages
from fiabilis_models.life.distribution import LifeDistribution

# Under this probability of a first failure, later ones add less than that fraction of it.
_RARE = 1e-7
# The series is inverted on a circle inside the unit one: wrap-around is damped by 1e-12, and rounding
# errors grow by 1e3 at most.
_DAMPING = np.geomspace(1, 1e-3, CELLS)
_SIZE = 4 * CELLS


class RenewalFunction:
    """Solves M = F + M * dF for M - F, which is smoother than M: the bends of F stay exact."""

    def __init__(self, life: LifeDistribution, ages: Floats) -> None:
        self._life = life
        self._integral = RunningIntegral(life.unreliability, ages)
        self._later_failures = Multiscale(self._solve, float(ages[-1]))

    def __call__(self, time: Floats) -> Floats:
        failures = self._life.unreliability(time)
        frequent = failures > _RARE
        failures[frequent] += self._later_failures(time[frequent])
        return failures

    def _solve(self, step: float) -> Floats:
        failed = cell_averages(self._integral, step)
        mass = np.fft.rfft(np.diff(failed, prepend=0.0) * _DAMPING, _SIZE)
        later = np.fft.rfft(failed * _DAMPING, _SIZE) * mass / (1 - mass)
        return np.maximum(np.fft.irfft(later, _SIZE)[:CELLS] / _DAMPING, 0.0)
