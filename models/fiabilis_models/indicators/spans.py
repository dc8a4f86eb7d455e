"""The time covered by intervals that may overlap."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats


@dataclass(frozen=True, eq=False)
class Spans:
    """Disjoint intervals, as their alternating starts and ends and the length covered up to each."""

    edges: Floats
    covered: Floats

    @classmethod
    def union(cls, starts: Floats, ends: Floats) -> "Spans":
        order = np.flatnonzero(ends > starts)
        if not order.size:
            return cls(np.zeros(1), np.zeros(1))
        order = order[np.argsort(starts[order])]
        starts, reach = starts[order], np.maximum.accumulate(ends[order])
        apart = starts[1:] > reach[:-1]
        edges = np.empty(2 * int(apart.sum()) + 2)
        edges[0], edges[-1] = starts[0], reach[-1]
        edges[2::2], edges[1:-1:2] = starts[1:][apart], reach[:-1][apart]
        steps = np.zeros(edges.size)
        steps[1::2] = edges[1::2] - edges[::2]
        return cls(edges, np.cumsum(steps))

    @property
    def length(self) -> float:
        return float(self.covered[-1])

    def before(self, points: Floats) -> Floats:
        """The length covered up to each point."""
        return np.asarray(np.interp(points, self.edges, self.covered))
