"""Binary decision diagrams (Bryant, 1986): the exact engine under block diagrams and fault trees.

A variable is true when its part has failed, a diagram when the system has. A part that stands in
several places is one variable, so nothing is counted twice. No function here calls itself.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.optimise.kernels import kernel

NEVER, ALWAYS = 0, 1
# About a second of work. A vote of 500 in 1,000 takes 250,000 steps; series and parallel, a few per block.
MAX_STEPS = 300_000


class TooComplex(Exception):
    """The work passed `MAX_STEPS`."""


class NodeTable:
    """Nodes by number, each stored once. A node comes after both of its children."""

    def __init__(self) -> None:
        self.nodes = [(sys.maxsize, NEVER, NEVER), (sys.maxsize, ALWAYS, ALWAYS)]
        self._numbers: dict[tuple[int, int, int], int] = {}

    def add(self, variable: int, low: int, high: int) -> int:
        node = (variable, low, high)
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number


@dataclass(frozen=True)
class Diagram:
    """Node 0 is a working system and node 1 a failed one. `high` is followed when the variable has failed."""

    variable: Ints
    low: Ints
    high: Ints
    root: int

    def probabilities(self, hazards: Floats) -> tuple[Floats, Floats]:
        """That the system has failed, and that it works, for each row of `hazards`.

        A variable works with probability exp(-hazard). Both answers are sums of products, so each
        keeps its digits however close the other is to 1.
        """
        failed, working = -np.expm1(-hazards, order="C"), np.exp(-hazards, order="C")
        down, up = np.empty(len(self.low)), np.empty(len(self.low))
        answers = np.empty((2, len(hazards)))
        for row in range(len(hazards)):
            _climb(self.variable, self.low, self.high, failed[row], working[row], down, up)
            answers[:, row] = down[self.root], up[self.root]
        return np.minimum(answers[0], 1.0), np.minimum(answers[1], 1.0)

    def birnbaum(self, hazards: Floats) -> Floats:
        """For each variable, the probability that the system's state hangs on it."""
        failed, working = -np.expm1(-hazards), np.exp(-hazards)
        down, up, reach = np.zeros((3, len(self.low)))
        _climb(self.variable, self.low, self.high, failed, working, down, up)
        reach[self.root] = 1.0
        importance = np.zeros(len(hazards))
        _descend(self.variable, self.low, self.high, failed, working, down, up, reach, importance)
        return np.maximum(importance, 0.0)


class Builder:
    """Variables with small numbers are tested first."""

    def __init__(self) -> None:
        self._table = NodeTable()
        self._chosen: dict[tuple[int, int, int], int] = {}

    def variable(self, number: int) -> int:
        return self._table.add(number, NEVER, ALWAYS)

    def either(self, first: int, second: int) -> int:
        return self.choose(first, ALWAYS, second)

    def at_least(self, count: int, inputs: Sequence[int]) -> int:
        # From the bottom up, so that each input is laid on top of what is already built.
        ordered = sorted(inputs, key=lambda node: self._table.nodes[node][0], reverse=True)
        reached = [ALWAYS] + [NEVER] * count
        for seen, node in enumerate(ordered, start=1):
            still_useful = max(1, count - (len(ordered) - seen))
            for number in range(min(seen, count), still_useful - 1, -1):
                reached[number] = self.choose(node, reached[number - 1], reached[number])
        return reached[count]

    def finish(self, root: int) -> Diagram:
        """The nodes under `root`, numbered afresh."""
        nodes = self._table.nodes
        used = {NEVER, ALWAYS, root}
        for number in range(root, ALWAYS, -1):
            if number in used:
                used.update(nodes[number][1:])
        kept = np.array(sorted(used))
        variable, low, high = np.array([nodes[number] for number in kept], dtype=np.int64).T.copy()
        position = kept.searchsorted
        return Diagram(variable, position(low), position(high), int(position(root)))

    def choose(self, *question: int) -> int:
        """If the first diagram, then the second, else the third. It keeps its own stack."""
        nodes = self._table.nodes
        pending = [question]
        while self._known(*question) is None:
            test, then, otherwise = pending[-1]
            top = min(nodes[test][0], nodes[then][0], nodes[otherwise][0])
            split = [nodes[part][1:] if nodes[part][0] == top else (part, part) for part in pending[-1]]
            when_working, when_failed = zip(*split, strict=True)
            if (low := self._known(*when_working)) is None:
                pending.append(when_working)
            elif (high := self._known(*when_failed)) is None:
                pending.append(when_failed)
            else:
                self._chosen[test, then, otherwise] = low if low == high else self._table.add(top, low, high)
                pending.pop()
                if len(self._chosen) > MAX_STEPS:
                    raise TooComplex
        return self._known(*question) or NEVER

    def _known(self, test: int, then: int, otherwise: int) -> int | None:
        if test == ALWAYS or then == otherwise:
            return then
        if test == NEVER:
            return otherwise
        if then in (ALWAYS, test) and otherwise in (NEVER, test):
            return test
        return self._chosen.get((test, then, otherwise))


@kernel
def _climb(
    variable: Ints, low: Ints, high: Ints, failed: Floats, working: Floats, down: Floats, up: Floats
) -> None:
    down[0], down[1], up[0], up[1] = 0.0, 1.0, 1.0, 0.0
    for node in range(2, len(low)):
        part = variable[node]
        down[node] = failed[part] * down[high[node]] + working[part] * down[low[node]]
        up[node] = failed[part] * up[high[node]] + working[part] * up[low[node]]


@kernel
def _descend(
    variable: Ints,
    low: Ints,
    high: Ints,
    failed: Floats,
    working: Floats,
    down: Floats,
    up: Floats,
    reach: Floats,
    importance: Floats,
) -> None:
    for node in range(len(low) - 1, 1, -1):
        part, sound, broken = variable[node], low[node], high[node]
        reach[sound] += reach[node] * working[part]
        reach[broken] += reach[node] * failed[part]
        # The two differences are equal; that of the smaller numbers loses fewer digits.
        change = down[broken] - down[sound] if down[broken] < up[sound] else up[sound] - up[broken]
        importance[part] += reach[node] * change
