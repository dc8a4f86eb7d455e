"""A quick screen for a model that plainly does not follow its data."""

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.sample import LifeSample

_FEWEST_FAILURES = 10
# The 1 % point of chi-square with three degrees of freedom. Fitted parameters only lower the statistic.
_CRITICAL = 11.34
# Per failure: a large sample shows departures, such as rounded times, that are too small to matter.
_NEGLIGIBLE = 0.03


def misfits(life: LifeDistribution, sample: LifeSample) -> bool:
    """Neyman's smooth test of order 3. It says nothing of bracketed failures.

    Under the right model the failures are spread evenly over the exposure that it gives to the sample.
    """
    if sample.failures < _FEWEST_FAILURES or sample.bracketed.any():
        return False
    late = sample.entry > 0
    ages = np.append(sample.time, sample.entry[late])
    order = np.argsort(ages)
    ages, leaving = ages[order], np.append(sample.count, -sample.count[late])[order]
    at_risk = np.cumsum(leaving[::-1])[::-1]
    with np.errstate(invalid="ignore", over="ignore"):
        exposure = np.cumsum(at_risk * np.diff(life.cumulative_hazard(ages), prepend=0.0))
    if not 0 < exposure[-1] < np.inf:
        return False
    failed = np.append(sample.failed, np.zeros(late.sum(), bool))[order]
    position = 2 * exposure[failed] / exposure[-1] - 1
    statistic = _smooth_statistic(position, leaving[failed])
    # Ties stand for a spread of ages that was rounded away: they count for no more than their number.
    distinct = 1 + np.count_nonzero(np.diff(ages[failed]))
    return bool(statistic > max(_NEGLIGIBLE, _CRITICAL / sample.failures, (3 / distinct) ** 2))


def _smooth_statistic(position: Floats, count: Floats) -> float:
    """Per failure, from the first three Legendre polynomials."""
    square = position * position
    terms = (position, (3 * square - 1) / 2, (5 * square - 3) * position / 2)
    total = count.sum()
    return sum((2 * degree + 3) * float(count @ term / total) ** 2 for degree, term in enumerate(terms))
