"""Minimal cut sets, held as a zero-suppressed diagram (Minato, 1993), so that billions can be counted.

In a system that no failure can mend, the minimal cut sets of "if x then A else B" are those of B, and
x added to each of those of A that is not one of B.
"""

import heapq
import math
from collections.abc import Iterator, Sequence

from fiabilis_models.systems.diagram import ALWAYS, MAX_STEPS, NEVER, Diagram, NodeTable, TooComplex


class CutSets:
    """A node is a family of sets: `low` has those without its variable, `high` those with it."""

    def __init__(self, diagram: Diagram) -> None:
        self._table = NodeTable()
        self._differences: dict[tuple[int, int], int] = {}
        families = [NEVER, ALWAYS]
        rows = zip(diagram.variable.tolist(), diagram.low.tolist(), diagram.high.tolist(), strict=True)
        for variable, low, high in list(rows)[2:]:
            needing = self._difference(families[high], families[low])
            families.append(self._family(variable, families[low], needing))
        self._root = families[diagram.root]

    def count(self) -> int:
        counts = [0, 1]
        for _, low, high in self._table.nodes[2:]:
            counts.append(counts[low] + counts[high])
        return counts[self._root]

    def lightest_first(self, weights: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """The sets of variables by increasing total weight. Weights are finite."""
        nodes = self._table.nodes
        lightest = [math.inf, 0.0]
        for variable, low, high in nodes[2:]:
            lightest.append(min(lightest[low], weights[variable] + lightest[high]))
        # Sets share their beginnings: a step is a variable, and the number of the step before it.
        steps = [(0, 0)]
        # Each entry is a branch not taken: the best total it can give, its last step, and its node.
        branches = [(lightest[self._root], 0, self._root)]
        while branches and branches[0][0] < math.inf:
            total, step, node = heapq.heappop(branches)
            while node != ALWAYS:
                variable, low, high = nodes[node]
                steps.append((variable, step))
                extra = weights[variable] + lightest[high] - lightest[low]
                taken, left = (len(steps) - 1, high), (step, low)
                if extra > 0:
                    taken, left = left, taken
                heapq.heappush(branches, (total + abs(extra), *left))
                step, node = taken
            chosen = []
            while step:
                variable, step = steps[step]
                chosen.append(variable)
            yield tuple(reversed(chosen))

    def _family(self, variable: int, low: int, high: int) -> int:
        return low if high == NEVER else self._table.add(variable, low, high)

    def _difference(self, family: int, removed: int) -> int:
        nodes = self._table.nodes
        pending = [(family, removed)]
        while (answer := self._known(family, removed)) is None:
            top = min(nodes[part][0] for part in pending[-1])
            split = [nodes[part][1:] if nodes[part][0] == top else (part, NEVER) for part in pending[-1]]
            without, holding = zip(*split, strict=True)
            if (low := self._known(*without)) is None:
                pending.append(without)
            elif (high := self._known(*holding)) is None:
                pending.append(holding)
            else:
                self._differences[pending.pop()] = self._family(top, low, high)
                if len(self._differences) > MAX_STEPS:
                    raise TooComplex
        return answer

    def _known(self, family: int, removed: int) -> int | None:
        if family in (NEVER, removed):
            return NEVER
        # Among minimal sets, the empty set is alone in its family.
        if removed in (NEVER, ALWAYS) or family == ALWAYS:
            return family
        return self._differences.get((family, removed))
