"""A slow search for the phases' best likelihood, which shares no code or method with the product's.

It visits every pair of an early end and a gap between failures, at several shapes, and weighs the phases
by EM. The best cells are then climbed by the simplex method. Exact and right-censored times only.
"""

from itertools import pairwise

import numba
import numpy as np

EARLY_SHAPES = (0.05, 0.3, 0.55, 0.8, 1.0)
SHAPES = (1.1, 1.4, 1.9, 3.0, 6.0, 20.0)
CLIMBS = 40


def best_log_likelihood(time, failed, bathtub):
    """In the default domain."""
    unit = time.max()
    time = time / unit
    knots = np.unique(time[failed])
    edges = np.unique(np.append(0.0, knots[:-2]))
    # A cell is (shape, onset, the lowest and the highest onset of its gap).
    wear = [(1.0, onset, onset, onset) for onset in edges]
    for shape in SHAPES:
        for low, high in pairwise(edges):
            places = np.append(np.arange(0.1, 0.9, 0.08 / (high - low))[1:], 0.85)
            wear += [(shape, low + (high - low) * place, low, high) for place in places]
    early = [(shape, end) for shape in EARLY_SHAPES for end in knots[2:]] if bathtub else [(0.0, 1.0)]
    wear, early = np.array(wear), np.array(early)
    values, weights = _visit(time, failed, early, wear)
    best, seen = -np.inf, set()
    for index in np.argsort(-values, axis=None)[:20_000]:
        e, w = np.unravel_index(index, values.shape)
        cell = (early[e, 1], wear[w, 2], wear[w, 3], wear[w, 0] > 2.5)
        # One early end must not take every climb.
        if cell in seen or (bathtub and sum(other[0] == cell[0] for other in seen) >= CLIMBS // 4):
            continue
        seen.add(cell)
        best = max(best, _climb(time, failed, early[e], wear[w], weights[e, w]))
        if len(seen) == CLIMBS:
            break
    failures = failed.sum()
    return best + failures * (np.log(failures / unit) - 1)


@numba.njit(cache=True)
def _density(time, failed, shape, start, end):
    """A phase's hazard at each failure, over its cumulative hazard summed over all units."""
    hazard, total, j = np.zeros(failed.sum()), 1e-300, 0
    for i in range(time.size if shape else 0):
        if time[i] >= start:
            clock = min(time[i], end) - start
            power = clock ** (shape - 1)
            total += power * clock
            if failed[i] and time[i] <= end:
                hazard[j] = shape * power
        j += failed[i]
    return hazard / total


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _visit(time, failed, early, wear):
    constant = 1 / time.sum()
    worn = np.empty((failed.sum(), len(wear)), np.float32)
    for w in range(len(wear)):
        worn[:, w] = _density(time, failed, wear[w, 0], wear[w, 1], 2.0) / constant
    values, weights = np.zeros((len(early), len(wear))), np.empty((len(early), len(wear), 3), np.float32)
    a, b, c, to_a, to_b = np.full((5, len(wear)), 1 / 3, np.float32)
    one, size, floor = np.float32(1), np.float32(failed.sum()), np.float32(0.01)
    for e in range(len(early)):
        young = (_density(time, failed, early[e, 0], 0.0, early[e, 1]) / constant).astype(np.float32)
        a, b, c = a + floor, b + floor, c + floor
        for _ in range(20 if e else 300):
            to_a[:], to_b[:] = 0, 0
            for j in range(young.size):
                row, own = worn[j], young[j]
                for w in range(row.size):
                    inverse = one / (a[w] * own + b[w] * row[w] + c[w])
                    to_a[w] += own * inverse
                    to_b[w] += row[w] * inverse
            a, b = np.maximum(a * to_a / size, floor**4), np.maximum(b * to_b / size, floor**4)
            c = np.maximum(one - a - b, floor**3)
        for first in range(0, young.size, 25):
            product = np.ones(len(wear))
            for j in range(first, min(first + 25, young.size)):
                for w in range(len(wear)):
                    product[w] *= a[w] * young[j] + b[w] * worn[j, w] + c[w]
            values[e] += np.log(product)
        weights[e, :, 0], weights[e, :, 1], weights[e, :, 2] = a, b, c
    return values, weights


@numba.njit(cache=True)
def _value(angles, time, failed, early, wear):
    """Each coordinate is the squared sine of an angle, so that the simplex can reach every bound."""
    x = np.sin(angles) ** 2
    onset = min(wear[2] + (wear[3] - wear[2]) * x[2], wear[3])
    shape = 20 ** x[1] if wear[0] > 1 else 1.0
    hazard = x[0] * _density(time, failed, shape, onset, 2.0) + (1 - x[0]) / time.sum()
    if early[0]:
        hazard = (1 - x[3]) * hazard + x[3] * _density(time, failed, 0.05 + 0.95 * x[4], 0.0, early[1])
    return np.log(hazard).sum()


@numba.njit(cache=True)
def _climb(time, failed, early, wear, weights):
    """Nelder and Mead (1965)."""
    place = (wear[1] - wear[2]) / max(wear[3] - wear[2], 1e-300)
    worn = weights[1] / (weights[1] + weights[2])
    start = np.array([worn, np.log(wear[0]) / np.log(20), place, weights[0], (early[0] - 0.05) / 0.95])
    size = 5 if early[0] else 3
    angles = np.arcsin(np.sqrt(np.minimum(start[:size], 1.0)))
    points, values = np.empty((size + 1, size)), np.empty(size + 1)
    for i in range(size + 1):
        points[i] = angles + 0.08 * (np.arange(size) == i)
        values[i] = _value(points[i], time, failed, early, wear)
    for _ in range(600):
        worst, best = values.argmin(), values.argmax()
        if values[best] - values[worst] < 1e-5:
            break
        centre = (points.sum(axis=0) - points[worst]) / size
        trial = 2 * centre - points[worst]
        value = _value(trial, time, failed, early, wear)
        if value > values[best] or (values < value).sum() < 2:
            stretch = 2.0 if value > values[best] else -0.5
            other = centre + stretch * (centre - points[worst])
            found = _value(other, time, failed, early, wear)
            if found > value:
                trial, value = other, found
        if value > values[worst]:
            points[worst], values[worst] = trial, value
        else:
            for i in range(size + 1):
                points[i] = (points[i] + points[best]) / 2
                values[i] = _value(points[i], time, failed, early, wear)
    return values.max()
