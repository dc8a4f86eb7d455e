"""Continuous-time Markov chains, solved without a subtraction, so rates may differ by any factor.

`rates[i, j]` is the rate from state i to state j; the diagonal is zero.
"""

import math

import numpy as np
from scipy.sparse.csgraph import connected_components

from fiabilis_models.arrays import Flags, Floats

_TINY = np.finfo(float).tiny
# With at most 1/16 of a jump expected in a step, this many terms leave an error under 1e-30.
_TERMS = 16
# The shortest time is cut in at least 2 ** this steps, so that states many jumps away are reached.
_LEAST_DOUBLINGS = 8


def stationary(rates: Floats) -> Floats:
    """Of a chain whose states all lead to one another (Grassmann, Taksar and Heyman, 1985)."""
    rates = rates.copy()
    leaving = np.empty(len(rates))
    for last in range(len(rates) - 1, 0, -1):
        leaving[last] = max(rates[last, :last].sum(), _TINY)
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last] / leaving[last])
    probability = np.ones(1)
    for state in range(1, len(rates)):
        entering = probability @ rates[:state, state]
        probability = np.append(probability * leaving[state], entering) / (leaving[state] + entering)
    return probability


def reachable(rates: Floats, start: int) -> Flags:
    seen: Flags = np.arange(len(rates)) == start
    while (wider := seen | rates[seen].any(axis=0)).sum() > seen.sum():
        seen = wider
    return seen


def long_run(rates: Floats, start: int) -> Floats:
    """Where the chain ends up from `start`, even if some states cannot be left."""
    alive = reachable(rates, start)
    _, labels = connected_components(rates > 0, connection="strong")
    classes = [labels == label for label in np.unique(labels[alive])]
    closed = [members for members in classes if not rates[np.ix_(members, ~members)].any()]
    chances = np.ones(1)
    if len(closed) > 1:
        _, chances = _absorption(rates, start, alive & ~np.any(closed, axis=0), closed)
    probability = np.zeros(len(rates))
    for members, chance in zip(closed, chances, strict=True):
        probability[members] = chance * stationary(rates[np.ix_(members, members)])
    return probability


def mean_time_to(rates: Floats, start: int, targets: Flags) -> float:
    """Until a target state is first entered; infinite if that may never happen."""
    if targets[start]:
        return 0.0
    stopped = rates * ~targets[:, None]
    if long_run(stopped, start)[~targets].any():
        return math.inf
    return _absorption(stopped, start, reachable(stopped, start) & ~targets, [targets])[0]


def transient(rates: Floats, start: int, times: Floats) -> Floats:
    """The probability of each state (columns) at each time (rows).

    Uniformisation gives the transition matrix of a short step, and squaring those of its doubles.
    Each time is a remainder, plus the doubles named by its binary digits.
    """
    probability = np.zeros((len(times), len(rates)))
    probability[:, start] = 1.0
    leaving = rates.sum(axis=1)
    fastest = float(leaving.max())
    if not fastest or not times.any():
        return probability
    jump = (rates + np.diag(fastest - leaving)) / fastest
    step = 2.0 ** math.floor(math.log2(min(1 / (16 * fastest), times[times > 0].min() / 2**_LEAST_DOUBLINGS)))
    probability = _advance(probability, jump, fastest * (times % step)[:, None])
    matrix = _advance(np.eye(len(rates)), jump, np.full((1, 1), fastest * step))
    while step <= times.max():
        odd = (times // step) % 2 == 1
        probability[odd] = probability[odd] @ matrix
        matrix, step = _normalised(matrix @ matrix), 2 * step
    return _normalised(probability)


def _advance(rows: Floats, jump: Floats, expected_jumps: Floats) -> Floats:
    total, term = rows.copy(), rows
    for count in range(1, _TERMS + 1):
        term = term @ jump * (expected_jumps / count)
        total += term
    return _normalised(total)


def _normalised(rows: Floats) -> Floats:
    """Also drops what is so small that its products would be subnormal numbers, which are slow."""
    rows = np.where(rows < 1e-150, 0.0, rows)
    return np.asarray(rows / rows.sum(axis=1)[:, None])


def _absorption(rates: Floats, start: int, passing: Flags, traps: list[Flags]) -> tuple[float, Floats]:
    """The mean time spent in the passing states, and the chance of ending in each trap.

    Each trap becomes one state that leads back to the start at rate 1, which makes the chain stationary.
    """
    count = int(passing.sum())
    looped = np.zeros((count + len(traps),) * 2)
    looped[:count, :count] = rates[np.ix_(passing, passing)]
    looped[:count, count:] = rates[passing] @ np.transpose(traps)
    looped[count:, int(passing[:start].sum())] = 1.0
    probability = stationary(looped)
    trapped = float(probability[count:].sum())
    if not trapped:
        return math.inf, np.full(len(traps), math.nan)
    return float(probability[:count].sum()) / trapped, probability[count:] / trapped
