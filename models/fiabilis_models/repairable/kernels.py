"""Virtual ages, the likelihood and simulated paths. They share a file because they call one another.

With failures at virtual ages a, and S = sum(end^shape - start^shape) over the watched stretches, the
best scale is (S / n)^(1 / shape). What remains, n log(shape / S) + (shape - 1) sum(log a), is concave
in the shape, so only q and q_preventive need a global search. They are given here as logits, with
minus and plus infinity for 0 and 1.
"""

import math
from typing import TypeAlias

import numpy as np

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.optimise.kernels import kernel
from fiabilis_models.repairable.histories import FAILURE, PREVENTIVE, START

# Per row: gap, kind, whether it enters the likelihood. Then the usual time between repairs, and
# whether work acts on the whole virtual age (Kijima II) or on the last gap (Kijima I).
Events: TypeAlias = tuple[Floats, Ints, Flags, float, bool]
# The events; scratch for each stretch's log end age and log(end / start); the limits of the shape.
Problem: TypeAlias = tuple[Events, Floats, Floats, float, float]
# Stretches, failures, the largest log age, and the failures' mean log age counted from it.
Totals: TypeAlias = tuple[int, float, float, float]

# A Newton step this small, relative to the shape, leaves an error of its square.
_LAST_STEP = 1e-4
FINEST_STEP = 1e-6


@kernel
def after_work(whole_age: bool, age: float, gap: float, q: float) -> float:
    """The virtual age after work done `gap` later than the previous work, which left it at `age`."""
    return q * (age + gap) if whole_age else age + q * gap


@kernel
def time_to_failure(shape: float, age: float, hazard: float) -> float:
    """The time in which `hazard` more is accumulated from `age`, both in units of the scale."""
    spent: float = age**shape
    if spent > hazard:
        return age * math.expm1(math.log1p(hazard / spent) / shape)
    reached: float = (spent + hazard) ** (1 / shape)
    return reached - age


@kernel
def fill_ages(events: Events, q: float, q_preventive: float, ages: Floats) -> None:
    """The virtual age at the beginning of each row's stretch."""
    gap, kind, _, spacing, whole_age = events
    age = 0.0
    for row in range(gap.size):
        ages[row] = age
        if kind[row] == FAILURE:
            age = after_work(whole_age, age, gap[row], q)
        elif kind[row] == PREVENTIVE:
            age = after_work(whole_age, age, gap[row], q_preventive)
        elif kind[row] == START:
            # The unrecorded past is taken as evenly spaced repairs.
            age = q * gap[row]
            if whole_age and q < 1 and gap[row] > spacing:
                repairs = gap[row] / spacing
                age = q * spacing * (1 - q**repairs) / (1 - q)
        else:
            age = 0.0


@kernel
def _prepare(problem: Problem, logit: float, logit_preventive: float) -> Totals:
    events, log_age, span, _, _ = problem
    gap, kind, used, _, _ = events
    fill_ages(events, 1 / (1 + math.exp(-logit)), 1 / (1 + math.exp(-logit_preventive)), span)
    count, failures, top, total = 0, 0.0, -math.inf, 0.0
    for row in range(gap.size):
        if used[row]:
            age = span[row]
            log_age[count] = math.log(age + gap[row])
            span[count] = math.log1p(gap[row] / age)
            if log_age[count] > top:
                top = log_age[count]
            if kind[row] == FAILURE:
                failures += 1
                total += log_age[count]
            count += 1
    return count, failures, top, total / failures - top


@kernel
def _at_shape(problem: Problem, totals: Totals, shape: float) -> tuple[float, float, float, float]:
    """The log-likelihood at the best scale, then log(S / n) and its first two derivatives."""
    _, log_age, span, _, _ = problem
    count, failures, top, mean_log_age = totals
    total = first = second = 0.0
    for row in range(count):
        level, width = log_age[row] - top, span[row]
        end = math.exp(shape * level)
        added = end
        if width < math.inf:
            added = -end * math.expm1(-shape * width)
            first += (end - added) * width
            second += (end - added) * width * (2 * level - width)
        total += added
        first += added * level
        second += added * level * level
    log_mean, slope = math.log(total / failures), first / total
    value = failures * (math.log(shape) + (shape - 1) * mean_log_age - top - log_mean - 1)
    return value, log_mean, slope, second / total - slope * slope


@kernel
def _best_shape(problem: Problem, totals: Totals, shape: float) -> tuple[float, float]:
    """Newton's method from `shape`, kept within a bracket. Gives the log-likelihood and the shape."""
    lowest, highest = problem[3], problem[4]
    below, above = 0.0, math.inf
    value = 0.0
    for _ in range(100):
        value, _, slope, curvature = _at_shape(problem, totals, shape)
        score = 1 / shape + totals[3] - slope
        if (shape >= highest and score >= 0) or (shape <= lowest and score <= 0):
            break
        step = score / max(1 + curvature * shape * shape, 1e-12) * shape
        target = min(max(shape * math.exp(min(max(step, -2.0), 2.0)), lowest), highest)
        if abs(step) < _LAST_STEP:
            return value + totals[1] * score * (target - shape) / 2, target
        if score > 0:
            below = shape
        else:
            above = shape
        shape = target if below < target < above else math.sqrt(below * above)
    return value, shape


@kernel
def scan(problem: Problem, logits: Floats, logits_preventive: Floats, values: Floats, shapes: Floats) -> None:
    """The best log-likelihood and shape at each pair. Neighbours in the list should be close."""
    shape = 1.0
    for point in range(logits.size):
        totals = _prepare(problem, logits[point], logits_preventive[point])
        values[point], shape = _best_shape(problem, totals, shape)
        shapes[point] = shape


@kernel
def climb(problem: Problem, walker: Floats, first_axis: int, last_axis: int, rounds: int) -> None:
    """Pattern search (Hooke and Jeeves, 1961), which can be resumed until its step is `FINEST_STEP`.

    `walker` holds the two logits, their last moves, the step, the log-likelihood and the shape.
    """
    noise = 1e-12 * (problem[1].size + 10)
    for _ in range(rounds):
        x, y, step = walker[0] + walker[2], walker[1] + walker[3], walker[4]
        if step < FINEST_STEP:
            return
        value, shape = walker[5], walker[6]
        moving = walker[2] != 0 or walker[3] != 0
        if moving or value == -math.inf:
            value, shape = _best_shape(problem, _prepare(problem, x, y), shape)
        for axis in range(first_axis, last_axis + 1):
            for side in range(2):
                move = step * (1 - 2 * side)
                dx, dy = move * (1 - axis), move * axis
                tried, its_shape = _best_shape(problem, _prepare(problem, x + dx, y + dy), shape)
                if tried > value + noise:
                    x, y, value, shape = x + dx, y + dy, tried, its_shape
                    walker[2] += dx
                    walker[3] += dy
                    break
        if value > walker[5] + noise:
            walker[0], walker[1], walker[5], walker[6] = x, y, value, shape
        else:
            walker[2] = walker[3] = 0.0
            walker[4] = step if moving else step / 4


@kernel
def shape_limits(
    problem: Problem, logit: float, logit_preventive: float, best: float, floor: float
) -> tuple[float, float]:
    """The shapes on each side of `best` at which the log-likelihood falls to `floor`."""
    totals = _prepare(problem, logit, logit_preventive)
    lower = shape = best
    for side in range(2):
        lower = shape
        shape = min(max(best * (0.8 + 0.45 * side), problem[3]), problem[4])
        for _ in range(60):
            value, _, slope, _ = _at_shape(problem, totals, shape)
            target = shape + (floor - value) / (totals[1] * (1 / shape + totals[3] - slope))
            target = min(max(target, best), problem[4]) if side else max(min(target, best), problem[3])
            if not abs(target - shape) > 1e-6 * shape:
                break
            shape = target
    return lower, shape


@kernel
def along_shape(problem: Problem, logit: float, logit_preventive: float, shapes: Floats, out: Floats) -> None:
    """Four numbers per shape: log-likelihood, log scale, its derivative, and the shape's information."""
    totals = _prepare(problem, logit, logit_preventive)
    for point in range(shapes.size):
        shape = shapes[point]
        value, log_mean, slope, curvature = _at_shape(problem, totals, shape)
        out[4 * point] = value
        out[4 * point + 1] = totals[2] + log_mean / shape
        out[4 * point + 2] = (slope - log_mean / shape) / shape
        out[4 * point + 3] = totals[1] * (curvature + 1 / (shape * shape))


@kernel
def _exponential(counter: np.uint64) -> float:
    """A unit exponential from SplitMix64's mixer: path k draws the same numbers under any model."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits = (bits ^ (bits >> np.uint64(31))) >> np.uint64(11)
    return -math.log((float(bits) + 0.5) / 2.0**53)


@kernel
def run_paths(
    law: tuple[float, float, float, float, bool],
    start: tuple[float, float, float],
    times: Floats,
    seed: int,
    budget: int,
    counts: Floats,
    hazards: Floats,
) -> int:
    """Fill each path's failures and accumulated hazard at the sorted `times`, path after path.

    `start` is the virtual age, the time since the last work and the preventive interval. Gives the
    number of paths completed within `budget` events.
    """
    shape, scale, q, q_preventive, whole_age = law
    interval = start[2] / scale
    for path in range(counts.size // times.size):
        counter = (np.uint64(seed) << np.uint64(32)) + np.uint64(path) * np.uint64(0x2545F4914F6CDD1D)
        age, since, due = start[0] / scale, start[1] / scale, interval
        now = count = hazard = 0.0
        point = 0
        while point < times.size:
            budget -= 1
            if budget < 0:
                return path
            counter += np.uint64(1)
            added = _exponential(counter)
            gap = time_to_failure(shape, age, added)
            failed = not now + gap > due
            if not failed:
                gap = due - now
                added = (age + gap) ** shape - age**shape
            while point < times.size and times[point] / scale <= now + gap:
                cell = path * times.size + point
                counts[cell] = count
                hazards[cell] = hazard + (age + times[point] / scale - now) ** shape - age**shape
                point += 1
            age = after_work(whole_age, max(age - since, 0.0), since + gap, q if failed else q_preventive)
            now, since, hazard = now + gap, 0.0, hazard + added
            if failed:
                count += 1
            else:
                due += interval
    return counts.size // times.size
