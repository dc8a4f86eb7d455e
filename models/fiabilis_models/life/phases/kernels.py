"""The likelihood of phases in series, and the two climbs that the global search is built from.

A point has seven coordinates: three amounts (early, wear-out, constant), two shapes, two change points.
An amount is the number of failures expected from a phase over the sample's exposure. The hazard is linear
in the amounts and the log-likelihood concave in them. A shape of 0 leaves its phase out.
"""

import math
from typing import NamedTuple

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.optimise.kernels import kernel

EARLY, WEAR, CONSTANT = 0, 1, 2
# Add EARLY or WEAR to these.
SHAPE, CHANGE = 3, 5
COORDINATES = 7

_MAX_STEPS = 60
_MAX_HALVINGS = 12


class Rows(NamedTuple):
    """A sample as the kernels read it."""

    ages: Floats  # Distinct and sorted.
    leaving: Floats  # Units that leave observation at each age, less those that enter.
    at: Ints  # For each group of failures, the index of its age...
    until: Ints  # ...and of the end of its bracket, or -1.
    weight: Floats  # Its failures.
    constant: Floats  # The constant phase's share in each group, per unit of amount.
    last: float  # The last age with any exposure.


@kernel
def fill_logs(rows: Rows, side: int, change: float, logs: Floats) -> None:
    """The log of the phase's clock at each age, in units of the phase's span."""
    span = min(change, rows.last) if side == EARLY else rows.last - change
    for i in range(logs.size):
        clock = min(rows.ages[i], change) if side == EARLY else rows.ages[i] - change
        logs[i] = math.log(clock / span) if clock > 0 else -math.inf


@kernel
def fill_shares(
    rows: Rows, side: int, shape: float, change: float, logs: Floats, powers: Floats, shares: Floats
) -> float:
    """Each group's hazard, or bracket's cumulative hazard, per unit of amount. Returns the exposure."""
    exposure, previous, power = 0.0, -math.inf, 0.0
    for i in range(logs.size if shape > 0 else 0):
        if logs[i] != previous:
            previous = logs[i]
            power = math.exp(min(shape * previous, 300.0))
        powers[i] = power
        exposure += rows.leaving[i] * power
    for j in range(shares.size):
        i = rows.at[j]
        clock = rows.ages[i] if side == EARLY else rows.ages[i] - change
        share = 0.0
        if exposure > 0:
            if rows.until[j] >= 0:
                share = (powers[rows.until[j]] - powers[i]) / exposure
            elif clock > 0 and (side == WEAR or clock <= change):
                share = shape * powers[i] / (clock * exposure)
            elif clock == 0 and shape == 1:
                share = 1 / ((rows.last - change) * exposure)
        shares[j] = share
    return exposure


@kernel
def _amounts_value(rows: Rows, shares: Floats, point: Floats, slope: Floats, bend: Floats) -> float:
    """The log-likelihood, with its gradient and negated Hessian in the amounts."""
    value, product = -(point[0] + point[1] + point[2]), 1.0
    g0 = g1 = g2 = h00 = h10 = h11 = h20 = h21 = h22 = 0.0
    for j in range(rows.weight.size):
        a, b, c, count = shares[0, j], shares[1, j], rows.constant[j], rows.weight[j]
        total = point[0] * a + point[1] * b + point[2] * c
        if not total > 1e-150:
            return -math.inf
        if rows.until[j] >= 0:
            chance = -math.expm1(-total)
            value += count * math.log(chance)
            first = count * (1 - chance) / chance
            second = first / chance
        else:
            inverse = 1 / total
            first = count * inverse
            second = first * inverse
            # One logarithm serves many rows.
            if count == 1 and 1e-100 < product < 1e100:
                product *= total
            else:
                value += count * math.log(total) + math.log(product)
                product = 1.0
        g0, g1, g2 = g0 + first * a, g1 + first * b, g2 + first * c
        h00, h10, h11 = h00 + second * a * a, h10 + second * a * b, h11 + second * b * b
        h20, h21, h22 = h20 + second * a * c, h21 + second * b * c, h22 + second * c * c
    slope[0], slope[1], slope[2] = g0 - 1, g1 - 1, g2 - 1
    bend[0, 0], bend[1, 1], bend[2, 2] = h00, h11, h22
    bend[1, 0], bend[2, 0], bend[2, 1] = bend[0, 1], bend[0, 2], bend[1, 2] = h10, h20, h21
    return float(value + math.log(product))


@kernel
def _solve(bend: Floats, free: Ints, size: int, damping: float, factor: Floats, vector: Floats) -> bool:
    """Solve in place on the free coordinates by an LDL' factorisation; False if not positive definite."""
    for i in range(size):
        for j in range(i + 1):
            entry = bend[free[i], free[j]]
            if i == j:
                entry += damping * (abs(entry) + 1e-6)
            for k in range(j):
                entry -= factor[i, k] * factor[j, k] * factor[k, k]
            factor[i, j] = entry if i == j else entry / factor[j, j]
        if not factor[i, i] > 0:
            return False
    for i in range(size):
        for k in range(i):
            vector[i] -= factor[i, k] * vector[k]
    for i in range(size - 1, -1, -1):
        vector[i] /= factor[i, i]
        for k in range(i + 1, size):
            vector[i] -= factor[k, i] * vector[k]
    return True


@kernel
def _newton_step(  # noqa: C901 (one active-set loop; calls between kernels cost more than its arithmetic)
    slope: Floats, bend: Floats, down: Floats, up: Floats, free: Ints, work: Floats, step: Floats
) -> float:
    """Climb the quadratic model within `down <= step <= up`. Returns the gain that it predicts."""
    size, damping, vector = 0, 1e-10, work[-1]
    for i in range(step.size):
        step[i] = 0.0
        if down[i] < up[i] and (up[i] > 0 if slope[i] > 0 else down[i] < 0):
            free[size] = i
            size += 1
    while size > 0 and damping < 1e12:
        for i in range(size):
            vector[i] = slope[free[i]]
            for k in range(step.size):
                vector[i] -= bend[free[i], k] * step[k]
        if not _solve(bend, free, size, damping, work, vector):
            damping = max(4 * damping, 0.02)
            continue
        length, blocked, wall = 1.0, -1, 0.0
        for i in range(size):
            limit = up[free[i]] if vector[i] > 0 else down[free[i]]
            if abs(limit - step[free[i]]) < length * abs(vector[i]):
                length, blocked, wall = abs((limit - step[free[i]]) / vector[i]), i, limit
        for i in range(size):
            step[free[i]] += length * vector[i]
        if blocked < 0:
            break
        step[free[blocked]] = wall
        size -= 1
        free[blocked] = free[size]
    gain = 0.0
    for i in range(step.size):
        gain += slope[i] * step[i]
        for k in range(step.size):
            gain -= step[i] * bend[i, k] * step[k] / 2
    return gain


@kernel
def scan(rows: Rows, point: Floats, side: int, changes: Floats, shapes: Floats, found: Floats) -> None:
    """Try each change point and shape for one phase, the other held, with the best amounts for each.

    `found[change, shape]` receives the three amounts and the log-likelihood: roughly, if it is far
    below the best so far.
    """
    logs, powers = np.empty(rows.ages.size), np.empty(rows.ages.size)
    shares, bend, work = np.empty((2, rows.weight.size)), np.empty((3, 3)), np.empty((4, 3))
    amounts, slope, down, up, step = np.empty(3), np.empty(3), np.empty(3), np.empty(3), np.empty(3)
    free, other, own = np.empty(3, np.int64), 1 - side, shares[side]
    fill_logs(rows, other, point[CHANGE + other], logs)
    fill_shares(rows, other, point[SHAPE + other], point[CHANGE + other], logs, powers, shares[other])
    failures, best = point[0] + point[1] + point[2], -math.inf
    for c in range(changes.size):
        fill_logs(rows, side, changes[c], logs)
        for s in range(shapes.size):
            fill_shares(rows, side, shapes[s], changes[c], logs, powers, own)
            for k in range(3):
                amounts[k] = found[c - 1, s, k] if c else failures / 3
            value, gain = _amounts_value(rows, shares, amounts, slope, bend), 0.0
            for _ in range(_MAX_STEPS):
                if value == -math.inf:
                    amounts[CONSTANT] += min(1.0, failures / 3)
                    value = _amounts_value(rows, shares, amounts, slope, bend)
                for k in range(3):
                    # An amount that some failure depends on must not be thrown to 0 in one step.
                    down[k] = -amounts[k] * (0.9 if amounts[k] > 0.5 else 1.0)
                    up[k] = failures + amounts[k]
                gain = _newton_step(slope, bend, down, up, free, work, step)
                for k in range(3):
                    amounts[k] += step[k]
                if gain < 0.02 + 0.05 * max(best - value - 2, 0.0):
                    break
                value, gain = _amounts_value(rows, shares, amounts, slope, bend), 0.0
            best = max(best, value)
            for k in range(3):
                found[c, s, k] = amounts[k]
            found[c, s, 3] = value + gain


@kernel
def log_likelihoods(rows: Rows, points: Floats, values: Floats, exposures: Floats) -> None:
    """Each point's log-likelihood, and the exposure of its two phases."""
    logs, powers = np.empty(rows.ages.size), np.empty(rows.ages.size)
    shares, slope, bend = np.zeros((2, rows.weight.size)), np.empty(3), np.empty((3, 3))
    for p in range(values.size):
        for side in range(2):
            shape, change = points[p, SHAPE + side], points[p, CHANGE + side]
            if shape > 0:
                fill_logs(rows, side, change, logs)
            exposures[p, side] = fill_shares(rows, side, shape, change, logs, powers, shares[side])
        values[p] = _amounts_value(rows, shares, points[p], slope, bend)


@kernel
def _power_derivatives(
    age: float, side: int, shape: float, change: float, log: float, power: float
) -> tuple[float, float, float, float, float]:
    """Of clock^shape: by shape, by change, by shape twice, by both, by change twice."""
    if power == 0:
        return 0.0, 0.0, 0.0, 0.0, 0.0
    drift = 0.0 if age <= change else 1 / change if side == EARLY else -1 / (age - change)
    moved = power * drift
    return (
        power * log,
        shape * moved,
        power * log * log,
        moved * (1 + shape * log),
        shape * (shape - 1) * moved * drift,
    )


@kernel
def _fill_derivatives(
    rows: Rows, side: int, point: Floats, scratch: Floats, shares: Floats, out: Floats
) -> None:
    """The shares of one phase, and their five derivatives in the order of `_power_derivatives`."""
    shape, change, logs, powers = point[SHAPE + side], point[CHANGE + side], scratch[0], scratch[1]
    fill_logs(rows, side, change, logs)
    exposure = fill_shares(rows, side, shape, change, logs, powers, shares)
    if not exposure > 0:
        return
    es = ec = ess = esc = ecc = 0.0
    for i in range(logs.size):
        s, c, ss, sc, cc = _power_derivatives(rows.ages[i], side, shape, change, logs[i], powers[i])
        w = rows.leaving[i] / exposure
        es, ec, ess, esc, ecc = es + w * s, ec + w * c, ess + w * ss, esc + w * sc, ecc + w * cc
    for j in range(shares.size):
        i, k, share = rows.at[j], rows.until[j], shares[j]
        s = c = ss = sc = cc = 0.0
        if k >= 0:
            a = _power_derivatives(rows.ages[i], side, shape, change, logs[i], powers[i] / exposure)
            b = _power_derivatives(rows.ages[k], side, shape, change, logs[k], powers[k] / exposure)
            s, c, ss, sc, cc = b[0] - a[0], b[1] - a[1], b[2] - a[2], b[3] - a[3], b[4] - a[4]
        elif share > 0 and powers[i] > 0:
            drift, growth = 0.0 if side == EARLY else -1 / (rows.ages[i] - change), 1 / shape + logs[i]
            s, c = share * growth, share * (shape - 1) * drift
            ss, sc, cc = s * growth - share / shape**2, c * growth + share * drift, c * (shape - 2) * drift
        s, c = s - share * es, c - share * ec
        out[j, 0], out[j, 1] = s, c
        out[j, 2] = ss - 2 * s * es - share * ess
        out[j, 3] = sc - s * ec - c * es - share * esc
        out[j, 4] = cc - 2 * c * ec - share * ecc


@kernel
def curvature(rows: Rows, point: Floats, slope: Floats, bend: Floats) -> float:
    """The log-likelihood, with its gradient and negated Hessian in all seven coordinates."""
    groups = rows.weight.size
    scratch, shares = np.empty((2, rows.ages.size)), np.zeros((2, groups))
    derivatives, sums, moves = np.zeros((2, groups, 5)), np.zeros((2, 5)), np.empty(COORDINATES)
    for side in range(2):
        if point[SHAPE + side] > 0:
            _fill_derivatives(rows, side, point, scratch, shares[side], derivatives[side])
    slope.fill(0.0)
    bend.fill(0.0)
    value = _amounts_value(rows, shares, point, slope, bend)
    for j in range(groups):
        moves[CONSTANT] = rows.constant[j]
        total = point[0] * shares[0, j] + point[1] * shares[1, j] + point[2] * rows.constant[j]
        chance = -math.expm1(-total) if rows.until[j] >= 0 else total
        first = rows.weight[j] * (1 - chance if rows.until[j] >= 0 else 1.0) / chance
        for side in range(2):
            moves[side] = shares[side, j]
            moves[SHAPE + side] = point[side] * derivatives[side, j, 0]
            moves[CHANGE + side] = point[side] * derivatives[side, j, 1]
            for k in range(5):
                sums[side, k] += first * derivatives[side, j, k]
        for i in range(SHAPE, COORDINATES):
            weighted = first / chance * moves[i]
            for k in range(i + 1):
                bend[i, k] += weighted * moves[k]
    for side in range(2):
        s, c, amount = SHAPE + side, CHANGE + side, point[side]
        slope[s], slope[c] = amount * sums[side, 0], amount * sums[side, 1]
        bend[s, side] -= sums[side, 0]
        bend[c, side] -= sums[side, 1]
        bend[s, s] -= amount * sums[side, 2]
        bend[c, s] -= amount * sums[side, 3]
        bend[c, c] -= amount * sums[side, 4]
    for i in range(SHAPE, COORDINATES):
        for k in range(i):
            bend[k, i] = bend[i, k]
    return value


@kernel
def polish(rows: Rows, point: Floats, lower: Floats, upper: Floats, tolerance: float) -> float:
    """Climb by Newton's method to the nearest peak within the bounds, in place."""
    size = COORDINATES
    slope, down, up, step = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    trial, bend, work = np.empty(size), np.empty((size, size)), np.empty((size + 1, size))
    free, smooth = np.empty(size, np.int64), True
    value = curvature(rows, point, slope, bend)
    for _ in range(_MAX_STEPS):
        for i in range(size):
            reach = 1 + 4 * point[i] if i < SHAPE else point[i] / 2 if i < CHANGE else rows.last / 4
            if i >= SHAPE and (point[(i - SHAPE) % 2] == 0 or (i >= CHANGE and not smooth)):
                reach = 0.0
            down[i], up[i] = max(lower[i] - point[i], -reach), min(upper[i] - point[i], reach)
        if not _newton_step(slope, bend, down, up, free, work, step) > tolerance:
            break
        length, reached = 1.0, -math.inf
        for _ in range(_MAX_HALVINGS):
            for i in range(size):
                move = length * step[i]
                # A bound is met exactly: a change point there must be the very failure time.
                trial[i] = lower[i] if move <= lower[i] - point[i] else point[i] + move
                trial[i] = upper[i] if move >= upper[i] - point[i] else trial[i]
            reached = curvature(rows, trial, slope, bend)
            if reached > value:
                break
            length /= 3
        if reached > value:
            value = reached
            for i in range(size):
                point[i] = trial[i]
        elif smooth:  # A change point sits on a kink: go on without it.
            smooth = False
            curvature(rows, point, slope, bend)
        else:
            break
    return value
