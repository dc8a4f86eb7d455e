"""The location of a three-parameter Weibull: the shift of time that straightens its paper.

A location is held as its gap below the first failure, in units of the failures' range.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from fiabilis_models.arrays import Floats
from fiabilis_models.life.ranks.lines import LineFitter

# Past the widest gap the law no longer changes: it has become the smallest extreme value law.
NARROWEST_GAP, WIDEST_GAP = 1e-9, 100.0
_LOG_GAPS = np.linspace(np.log(NARROWEST_GAP), np.log(WIDEST_GAP), 150)


def log_ages(since_first: Floats, gap: Floats) -> Floats:
    """One row for each gap."""
    return np.log(since_first + gap[:, None])


def straightest_gap(since_first: Floats, regression: LineFitter) -> float:
    """The gap of greatest correlation, which is the same whichever way the regression runs."""

    def crookedness(log_gap: float) -> float:
        return -float(regression.through(log_ages(since_first, np.exp([log_gap]))).r_squared[0])

    best = int(np.argmin([crookedness(log_gap) for log_gap in _LOG_GAPS]))
    if best in (0, _LOG_GAPS.size - 1):
        return WIDEST_GAP if best else NARROWEST_GAP
    bounds = (_LOG_GAPS[best - 1], _LOG_GAPS[best + 1])
    return float(np.exp(minimize_scalar(crookedness, bounds=bounds, options={"xatol": 1e-10}).x))


def plausible_gaps(since_first: Floats, weight: Floats, simulated: Floats) -> Floats:
    """For each simulated row of standard heights, the gap at which the log ages are as lopsided as it.

    At the true location the log ages are a linear function of standard heights, so their lopsidedness is a
    pivot. It falls as the gap widens, which makes the inversion unique.
    """
    observed = _lopsidedness(log_ages(since_first, np.exp(_LOG_GAPS)), weight)
    log_gap = np.interp(-_lopsidedness(simulated, weight), -observed, _LOG_GAPS)
    return np.where(log_gap >= _LOG_GAPS[-1], WIDEST_GAP, np.exp(log_gap))


def _lopsidedness(rows: Floats, weight: Floats) -> Floats:
    """Where the mean lies between the mean of the first few values and that of the upper half."""
    count = np.cumsum(weight)
    first = weight * (count <= max(np.sqrt(count[-1]) / 2, count[0]))
    upper = weight * (count > count[-1] / 2 + 0.5)
    low, mean, high = (rows @ (part / part.sum()) for part in (first, weight, upper))
    ratio: Floats = (mean - low) / (high - low)
    return ratio
