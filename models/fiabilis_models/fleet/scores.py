"""Scoring forecasts against what followed, beside the two that a CMMS makes today."""

import math

import numpy as np
from scipy.special import stdtrit

from fiabilis_models.arrays import Floats
from fiabilis_models.fits import Interval
from fiabilis_models.fleet.counts import Counts
from fiabilis_models.fleet.records import Records


def mtbf_forecasts(records: Records, usage: Floats) -> tuple[Counts, Counts]:
    """Poisson counts at each asset's own MTBF, and at its group's.

    A rate of zero would lose everything at the first failure. So an asset that never failed takes its
    group's, and a group that never failed counts half a failure.
    """
    group = max(records.failures.sum(), 0.5) / records.usage.sum()
    own = np.divide(
        records.failures, records.usage, out=np.full(len(records), group), where=records.failures > 0
    )
    return Counts.mixed_poisson(own * usage), Counts.mixed_poisson(group * usage)


def in_top_fifth(expected: Floats, failures: Floats) -> float:
    """The failures of the fifth of the assets that were expected to have most. Ties share their places."""
    _, tier, sizes = np.unique(
        -np.round(np.log(expected + 1e-300), 2), return_inverse=True, return_counts=True
    )
    reached = np.cumsum([0, *np.bincount(tier, failures)])
    return float(np.interp(expected.size / 5, np.cumsum([0, *sizes]), reached))


def mean_advantage(gains: Floats, forecasts: Floats, confidence: float) -> Interval:
    """On the gain per forecast, from its sum at each date: the forecasts of one date are not independent."""
    dates, mean = gains.size, float(gains.sum() / forecasts.sum())
    if dates < 2:
        return Interval(-math.inf, math.inf)
    error = math.sqrt(((gains - mean * forecasts) ** 2).sum() * dates / (dates - 1)) / forecasts.sum()
    margin = float(stdtrit(dates - 1, (1 + confidence) / 2) * error)
    return Interval(mean - margin, mean + margin)
