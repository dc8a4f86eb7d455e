"""Which ages a scan tries, and which of its results stand out."""

import numpy as np

from fiabilis_models.arrays import Floats

_LULL_WIDTHS = np.array([1, 2, 3, 4, 5, 7, 10, 14, 20, 30])
_LULLS = 10


def inside_gaps(knots: Floats) -> Floats:
    """One age in each gap, near its end: nearer still if failures come fast after it."""
    ahead = np.append(knots[4:] - knots[1:-3], np.full(3, np.inf))[: knots.size - 1]
    return np.append(knots[0], knots[1:] - np.minimum(np.diff(knots), ahead) / 4)


def spread(values: Floats, most: int) -> Floats:
    """At most so many of the values, closer together at both ends, where few failures can make a phase."""
    if values.size <= most:
        return values
    even = np.linspace(0, 1, most)
    blend = min(1.0, 1.0 - most / values.size)
    ranks = (1 - blend) * even + blend * (1 - np.cos(np.pi * even)) / 2
    return values[np.unique(np.round(ranks * (values.size - 1)).astype(np.int64))]


def summits(values: Floats) -> Floats:
    """The values that no neighbour along either axis exceeds; -inf elsewhere."""
    padded = np.full((values.shape[0] + 2, values.shape[1] + 2), -np.inf)
    padded[1:-1, 1:-1] = values
    around = np.maximum.reduce([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    return np.where(values >= around, values, -np.inf)


def lulls(ages: Floats) -> list[tuple[float, float]]:
    """The first and last age of the stretches that hold the fewest failures, for their neighbourhood."""
    first, width = np.arange(ages.size - 1)[:, None], _LULL_WIDTHS
    last = np.minimum(first + width, ages.size - 1)
    before, after = np.maximum(first - 8 - width, 0), np.minimum(last + 8 + width, ages.size - 1)
    expected = (ages[last] - ages[first]) / (ages[after] - ages[before]) * (after - before)
    found = last - first - 1
    # The log of a Poisson likelihood ratio.
    surprise = np.where(
        expected > found, expected - found + found * np.log(np.maximum(found, 1) / expected), 0
    )
    ranked = np.argsort(-surprise.max(axis=1), kind="stable")[:_LULLS]
    return [(ages[start], ages[last[start, surprise[start].argmax()]]) for start in ranked]
