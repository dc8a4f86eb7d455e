"""Which ages a scan tries, and which of its results stand out."""

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.phases.kernels import Rows

# How many lulls are tried, by their width in gaps between failures.
_LULLS = ((1, 5), (2, 3), (3, 2), (5, 2), (8, 1), (13, 1), (21, 1))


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
    return values.take(np.unique(np.round(ranks * (values.size - 1)).astype(np.int64)))


def summits(values: Floats) -> Floats:
    """The values that no neighbour along either axis exceeds; -inf elsewhere."""
    padded = np.full((values.shape[0] + 2, values.shape[1] + 2), -np.inf)
    padded[1:-1, 1:-1] = values
    around = np.maximum.reduce([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    return np.where(values >= around, values, -np.inf)


def lulls(rows: Rows) -> list[tuple[float, float]]:
    """The first and last age of the stretches that hold the fewest failures, for their neighbourhood."""
    knots = np.unique(np.maximum(rows.at, rows.until))
    at_risk = -np.cumsum(rows.leaving)[:-1]
    # Total time on test: on that scale a constant hazard spaces the failures evenly.
    tested = np.append(0.0, np.cumsum(at_risk * np.diff(rows.ages)))[knots]
    first, chosen = np.arange(knots.size - 1), []
    for width, most in _LULLS:
        last = np.minimum(first + width, knots.size - 1)
        before, after = np.maximum(first - 8 - width, 0), np.minimum(last + 8 + width, knots.size - 1)
        length = (tested[last] - tested[first]) / np.maximum(tested[after] - tested[before], 1e-300)
        longest = summits((length * (after - before))[:, None])[:, 0]
        chosen += [(start, last[start]) for start in np.argsort(-longest, kind="stable")[:most]]
    return [(rows.ages[knots[start]], rows.ages[knots[end]]) for start, end in chosen]
