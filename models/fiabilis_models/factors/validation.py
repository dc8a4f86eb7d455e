"""Judging models on rows that they were not fitted to."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.factors.design import Design
from fiabilis_models.progress import Progress, stage

# The network must win by this many standard errors to be preferred to a model that can be read.
CLEAR_WIN = 2.0
_SHUFFLES = 3


@dataclass(frozen=True, eq=False)
class Folds:
    """`group` keeps rows together, such as an asset's lives; `fold` is each row's."""

    group: Ints
    fold: Ints

    @classmethod
    def of(cls, group: Ints, count: int, seed: int, first: Flags | None = None) -> "Folds":
        """The groups that hold a row of `first`, such as the failures, are dealt out evenly."""
        groups = int(group.max()) + 1
        order = np.random.default_rng(seed).permutation(groups)
        if first is not None:
            order = order[np.argsort(np.bincount(group, first)[order] == 0, kind="stable")]
        return cls(group, (np.argsort(order) % count)[group])

    @property
    def count(self) -> int:
        return int(self.fold.max()) + 1

    def each(self, progress: Progress) -> Iterator[tuple[Flags, Progress]]:
        """The held-out rows of each fold, with the callback for the work on it."""
        for fold in range(self.count):
            progress(fold / self.count)
            yield self.fold == fold, stage(progress, fold / self.count, (fold + 1) / self.count)

    def total(self, gains: Floats) -> tuple[float, float]:
        """The sum of the rows' gains, and its standard error."""
        by_group = np.bincount(self.group, gains)
        return float(by_group.sum()), float(by_group.std(ddof=1)) * math.sqrt(by_group.size)

    def is_clear_win(self, gains: Floats) -> bool:
        gain, error = self.total(gains)
        return gain > CLEAR_WIN * error


class Importance:
    """Permutation importance: how much the held-out loss grows when one factor is shuffled."""

    def __init__(self, design: Design, seed: int) -> None:
        self.matrix, self.rng = design.matrix, np.random.default_rng(seed)
        ends = np.cumsum([len(factor.terms) for factor in design.coding.factors])
        self.terms = {
            factor.name: slice(end - len(factor.terms), end)
            for factor, end in zip(design.coding.factors, ends, strict=True)
        }
        self.increase = dict.fromkeys(self.terms, 0.0)

    def add(self, held_out: Flags, loss: Callable[[Floats], float]) -> None:
        """`loss` takes the held-out rows' matrix. A factor's values are drawn from all the rows."""
        own = self.matrix[:, held_out]
        before = loss(own)
        for name, terms in self.terms.items():
            for _ in range(_SHUFFLES):
                shuffled = own.copy()
                shuffled[terms] = self.matrix[terms, self.rng.permutation(held_out.size)[: own.shape[1]]]
                self.increase[name] += (loss(shuffled) - before) / _SHUFFLES


def shares(increases: dict[str, float]) -> dict[str, float]:
    """A factor whose shuffling helps has no share."""
    total = sum(max(increase, 0.0) for increase in increases.values())
    return {name: max(increase, 0.0) / total if total else 0.0 for name, increase in increases.items()}
