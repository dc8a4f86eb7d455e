"""A sample made quick to evaluate: equal rows merged, and a large one rounded to fewer distinct ages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.life.phases.domain import failure_times
from fiabilis_models.life.sample import LifeSample

_FEWEST_GROUPS = 60


class Table(NamedTuple):
    """Its order does not depend on the order of the sample's rows."""

    ages: Floats  # Distinct and sorted.
    leaving: Floats  # Units that leave observation at each age, less those that enter.
    at: Ints  # For each group of failures, the index of its age...
    until: Ints  # ...and of the end of its bracket, or -1.
    weight: Floats
    label: Ints


def tabulated(sample: LifeSample, labels: Ints | None = None) -> Table:
    """Failures are grouped only with those of the same label, from 0 up."""
    columns = (sample.time, sample.entry, np.fmax(sample.time, sample.time_upper))
    ages, index = np.unique(np.concatenate(columns), return_inverse=True)
    time, entry, upper = index.reshape(3, -1)
    leaving = np.bincount(time, sample.count, ages.size) - np.bincount(entry, sample.count, ages.size)
    keys = ((0 if labels is None else labels) * ages.size + time) * ages.size + upper
    keys, group = np.unique(keys[sample.failed], return_inverse=True)
    label, pairs = np.divmod(keys, ages.size**2)
    at, until = np.divmod(pairs, ages.size)
    weight = np.bincount(group, sample.count[sample.failed]).astype(float)
    return Table(ages, leaving.astype(float), at, np.where(until > at, until, -1), weight, label)


def condensed(sample: LifeSample, groups: int, sharp: Sequence[float] = ()) -> LifeSample:
    """Move each age to the mean of its group. Rows keep their order; equal ones are not merged.

    Groups shrink to single ages at both ends of the failures and around each of the `sharp` ages.
    A sample that is small enough already comes back as it is.
    """
    rounded = _rounded(sample, groups, sharp)
    # Brackets are pairs of ages, so their number can grow as the square of the groups'.
    if groups > _FEWEST_GROUPS and rounded.bracketed.sum() > 4 * groups:
        brackets = np.unique((rounded.time + 1j * rounded.time_upper)[rounded.bracketed])
        if brackets.size > 4 * groups:
            return condensed(sample, groups // 2, sharp)
    return rounded


def _rounded(sample: LifeSample, groups: int, sharp: Sequence[float]) -> LifeSample:
    ages = np.unique(np.concatenate([sample.time, sample.entry, sample.time_upper[sample.bracketed]]))
    if ages.size <= 2 * groups + 100:
        return sample
    failures = failure_times(sample)
    edges = [
        ages[:2],
        ages[-2:],
        ages[:: ages.size // groups * 2],
        failures[:: max(failures.size // groups * 2, 1)],
    ]
    steps = np.unique(np.append(np.arange(12), np.geomspace(12, ages.size, groups // 12).astype(int)))
    for centre in (0, failures.size, *failures.searchsorted(sharp)):
        edges.append(failures[np.clip(centre + np.append(-steps, steps), 0, failures.size - 1)])
    columns = np.stack([sample.time, sample.entry, np.fmax(sample.time, sample.time_upper)])
    # Each edge is a group of its own, and so is each stretch between two edges.
    cuts = np.unique(np.concatenate(edges))
    group = cuts.searchsorted(columns, "left") + cuts.searchsorted(columns, "right")
    weight = np.tile(sample.count, 3)
    means = np.bincount(group.ravel(), weight * columns.ravel()) / np.maximum(
        np.bincount(group.ravel(), weight), 1e-300
    )
    means[1::2] = cuts[: means[1::2].size]
    time, entry, upper = means[group]
    return LifeSample(time, sample.failed, sample.count, entry, np.where(upper > time, upper, np.nan))
