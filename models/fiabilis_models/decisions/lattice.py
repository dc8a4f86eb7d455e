"""Sums of lives, by convolution on an even lattice.

A life is spread over the two lattice points around it in the way that keeps its mean. The distribution
function of the result is the true one averaged over each cell, so the error is of second order in the
step, and stays small for a density that jumps or is infinite at zero.
"""

from collections.abc import Callable

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.integrals import Curve

CELLS = 2048
# A lattice serves the times in its last three quarters, so each time has at least 500 cells under it.
_SPAN_RATIO = 4.0


def cell_averages(integral: Curve, step: float, cells: int = CELLS) -> Floats:
    """The mean of a curve over each cell, from its running integral."""
    return np.diff(integral(step * np.arange(1.0, cells + 1)), prepend=0.0) / step


def convolve(first: Floats, second: Floats) -> Floats:
    """The start of the convolution of two sequences of one length."""
    size = 2 * len(first)
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)[: len(first)]


class Multiscale:
    """A curve solved on as many lattices as the times asked for need, each solved once.

    `solve` takes a step and gives the curve's average over each of `CELLS` cells. Steps are multiples
    of `reference`, a time of the problem, so that nothing depends on the unit of time.
    """

    def __init__(self, solve: Callable[[float], Floats], reference: float) -> None:
        self._solve = solve
        self._reference = reference
        self._solved: dict[float, Floats] = {}

    def __call__(self, time: Floats) -> Floats:
        scales = np.ceil(np.log(time / self._reference) / np.log(_SPAN_RATIO))
        value = np.empty(time.shape)
        for scale in np.unique(scales):
            step = self._reference * _SPAN_RATIO**scale / (CELLS - 1)
            if scale not in self._solved:
                self._solved[scale] = self._solve(step)
            served = scales == scale
            value[served] = np.interp(time[served] / step, np.arange(CELLS) + 0.5, self._solved[scale])
        return value
