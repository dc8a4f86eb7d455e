"""The log-likelihood of a location-scale family, with its first and second derivatives.

A row at `x` (time or its logarithm, centred and scaled) has the score `slope * x - intercept`. In these
two parameters the log-likelihood of censored data is concave.
"""

import math

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.optimise.kernels import kernel

# The distribution of the score.
SMALLEST_EXTREME, NORMAL, LOGISTIC, LARGEST_EXTREME = range(4)

# An age of 0 on the log scale: far enough for its cumulative hazard to vanish at a shape of 1.
_LOG_ZERO = -1500.0


@kernel
def arrange(
    time: Floats, failed: Flags, count: Floats, entry: Floats, upper: Floats, unit: float
) -> tuple[Floats, Floats, int]:
    """Sort a sample into rows and brackets, on the log scale if `unit` is 0 and else in that unit.

    Rows are (x, failures, exposure): each adds `failures * log h - exposure * H`, so a late entry is a
    row of negative exposure. Brackets are (lower x, upper x, failures), each adding the logarithm of the
    chance to fail by its upper end given survival to its lower. The index of the first entry row comes last.
    """
    late, bracketed = 0, 0
    for i in range(time.size):
        late += entry[i] > 0
        bracketed += not math.isnan(upper[i])
    rows, brackets = np.empty((time.size + late, 3)), np.empty((bracketed, 3))
    row, bracket = 0, 0
    for i in range(time.size):
        exact = math.isnan(upper[i])
        x = _on_scale(time[i], unit)
        if not exact:
            brackets[bracket, 0] = x if time[i] > 0 else -math.inf
            brackets[bracket, 1], brackets[bracket, 2] = _on_scale(upper[i], unit), count[i]
            bracket += 1
        if time[i] > 0 or (exact and (failed[i] or unit > 0)):
            rows[row, 0], rows[row, 1], rows[row, 2] = x, count[i] * (failed[i] & exact), count[i]
            row += 1
    first_entry = row
    for i in range(time.size if late else 0):
        if entry[i] > 0:
            rows[row, 0], rows[row, 1], rows[row, 2] = _on_scale(entry[i], unit), 0.0, -count[i]
            row += 1
    return rows[:row], brackets, first_entry


@kernel
def _on_scale(time: float, unit: float) -> float:
    if unit > 0:
        return time / unit
    return math.log(time) if time > 0 else _LOG_ZERO


@kernel
def summarise(rows: Floats, brackets: Floats) -> tuple[float, float, float, float, float]:
    """Exact failures, the sum of their x, all failures, the highest x survived, the lowest x failed by."""
    exact, total, highest, lowest = 0.0, 0.0, -math.inf, math.inf
    for i in range(rows.shape[0]):
        exact += rows[i, 1]
        total += rows[i, 1] * rows[i, 0]
        highest = max(highest, rows[i, 0])
        if rows[i, 0] < lowest and rows[i, 1] > 0:
            lowest = rows[i, 0]
    failures = exact
    for i in range(brackets.shape[0]):
        failures += brackets[i, 2]
        lowest = min(lowest, brackets[i, 1])
    return exact, total, failures, highest, lowest


@kernel
def standardise(rows: Floats, brackets: Floats, first_entry: int) -> tuple[float, float, float]:
    """Centre x on the failures and divide it by its spread, in place. Also gives the highest new x."""
    total, failures = 0.0, 0.0
    for i in range(first_entry):
        total += rows[i, 1] * rows[i, 0]
        failures += rows[i, 1]
    for i in range(brackets.shape[0]):
        total += brackets[i, 2] * brackets[i, 1]
        failures += brackets[i, 2]
    centre = total / failures
    distance, lowest, highest = 0.0, centre, centre
    for i in range(first_entry + brackets.shape[0]):
        x = rows[i, 0] if i < first_entry else brackets[i - first_entry, 1]
        distance += abs(x - centre)
        lowest, highest = min(lowest, x), max(highest, x)
    # The second term keeps an outlier's first score from overflowing.
    spread = max(distance / (first_entry + brackets.shape[0]), (highest - lowest) / 40)
    spread = spread if spread > 1e-300 else 1.0
    shrink = 1 / spread
    for i in range(rows.shape[0]):
        rows[i, 0] = (rows[i, 0] - centre) * shrink
    for i in range(brackets.shape[0]):
        brackets[i, 0], brackets[i, 1] = (
            (brackets[i, 0] - centre) * shrink,
            (brackets[i, 1] - centre) * shrink,
        )
    return centre, spread, (highest - centre) * shrink


@kernel
def log_exposure(rows: Floats, brackets: Floats, slope: float, highest: float) -> float:
    """The logarithm of the total of exp(slope * x): it gives a Weibull's best intercept in closed form."""
    total = 0.0
    for i in range(rows.shape[0]):
        total += rows[i, 2] * math.exp(slope * (rows[i, 0] - highest))
    for i in range(brackets.shape[0]):
        width = math.exp(slope * (brackets[i, 1] - highest)) - math.exp(slope * (brackets[i, 0] - highest))
        total += brackets[i, 2] * width / 2
    return np.log(total) + slope * highest  # type: ignore[no-any-return]


@kernel
def _hazard(base: int, score: float) -> tuple[float, float, float, float, float]:
    """log h and its two derivatives, then H and h."""
    if base == LOGISTIC:
        cumulative = max(score, 0.0) + math.log1p(math.exp(-abs(score)))
        hazard, surviving = math.exp(score - cumulative), math.exp(-cumulative)
        return score - cumulative, surviving, -hazard * surviving, cumulative, hazard
    if base == NORMAL:
        log_density = -score * score / 2 - 0.9189385332046727
        if score > 30:  # The tail is about to underflow: Laplace's continued fraction.
            cumulative = math.log(score + 1 / (score + 2 / (score + 3 / (score + 4 / score)))) - log_density
        else:
            tail = math.erfc(abs(score) * 0.7071067811865476) / 2
            cumulative = -math.log(tail) if score > 0 else -math.log1p(-tail)
        rise, bend = -score, -1.0
    else:
        tail = math.exp(-score)
        log_density, rise, bend = -score - tail, tail - 1, -tail
        if score > 30:
            cumulative = score
        else:
            cumulative = -math.log(-math.expm1(-tail)) if score > 0 else -math.log1p(-math.exp(-tail))
    hazard = math.exp(log_density + cumulative)
    return log_density + cumulative, rise + hazard, bend + hazard * (rise + hazard), cumulative, hazard


@kernel
def _terms(base: int, score: float) -> tuple[float, float, float, float, float]:
    """Apart from `_hazard` so that the Weibull's case is small enough to be inlined."""
    if base == SMALLEST_EXTREME:
        hazard = math.exp(score)
        return score, 1.0, 0.0, hazard, hazard
    return _hazard(base, score)


@kernel
def derivatives(
    base: int, rows: Floats, brackets: Floats, exact: float, intercept: float, slope: float
) -> tuple[float, float, float, float, float, float]:
    """The log-likelihood on the scale of x, its gradient and its information, as `surface.Derivatives`."""
    value, by_intercept, by_slope = exact * math.log(slope), 0.0, exact / slope
    intercepts, mixed, slopes = 0.0, 0.0, exact / (slope * slope)
    for i in range(rows.shape[0]):
        x, failures, exposure = rows[i, 0], rows[i, 1], rows[i, 2]
        log_hazard, rise, bend, cumulative, hazard = _terms(base, slope * x - intercept)
        first, second = failures * rise - exposure * hazard, exposure * hazard * rise - failures * bend
        value += failures * log_hazard - exposure * cumulative
        by_intercept, by_slope = by_intercept - first, by_slope + first * x
        intercepts, mixed, slopes = intercepts + second, mixed - second * x, slopes + second * x * x
    for i in range(brackets.shape[0]):
        low, high, failures = brackets[i, 0], brackets[i, 1], brackets[i, 2]
        _, high_rise, _, added, high_hazard = _terms(base, slope * high - intercept)
        low_rise, low_hazard = 0.0, 0.0
        if math.isinf(low):
            low = 0.0
        else:
            _, low_rise, _, spent, low_hazard = _terms(base, slope * low - intercept)
            added -= spent
        if added > 600:  # Failure within the bracket is certain.
            continue
        # The term is log(1 - exp(-added)), whose derivative in `added` is `odds`.
        odds = 1 / math.expm1(added)
        along, across = (low_hazard - high_hazard) * odds, (high_hazard * high - low_hazard * low) * odds
        low_bend, high_bend, growth = (
            low_hazard * low_rise * odds,
            high_hazard * high_rise * odds,
            math.exp(added),
        )
        value += failures * math.log(-math.expm1(-added))
        by_intercept, by_slope = by_intercept + failures * along, by_slope + failures * across
        intercepts += failures * (growth * along * along - high_bend + low_bend)
        mixed += failures * (growth * along * across + high_bend * high - low_bend * low)
        slopes += failures * (growth * across * across - high_bend * high * high + low_bend * low * low)
    return value, by_intercept, by_slope, intercepts, mixed, slopes


@kernel
def derivatives_at(
    base: int, rows: Floats, brackets: Floats, exact: float, intercepts: Floats, slopes: Floats
) -> Floats:
    table = np.empty((6, intercepts.size))
    for point in range(intercepts.size):
        found = derivatives(base, rows, brackets, exact, intercepts[point], slopes[point])
        for term in range(6):
            table[term, point] = found[term]
    return table
