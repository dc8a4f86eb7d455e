"""The dated histories of a group of assets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.repairable.forecast import added_hazard
from fiabilis_models.repairable.histories import END, Histories
from fiabilis_models.repairable.process import Law

# What is older than this many periods is lumped into one.
MOST_PERIODS = 120


@dataclass(frozen=True, eq=False)
class Record:
    """One asset's rows as in `Histories`, from a START to an END, with the day on which each happened."""

    time: Floats
    kind: Ints
    day: Floats
    pace: float
    """The usage expected of it per day."""
    covariates: Mapping[str, float | str | None]


class Records:
    def __init__(self, records: Sequence[Record]) -> None:
        self.each = records
        asset = np.repeat(np.arange(len(records)), [record.time.size for record in records])
        time, kind, self.day = (
            np.concatenate([getattr(record, name) for record in records]) for name in ("time", "kind", "day")
        )
        self.histories = Histories(("",) * len(records), asset, time, kind)
        self.pace = np.array([record.pace for record in records])

    def __len__(self) -> int:
        return len(self.each)

    @cached_property
    def failures(self) -> Floats:
        return np.bincount(self.histories.asset, self.histories.failed, len(self))

    @cached_property
    def usage(self) -> Floats:
        return np.bincount(self.histories.asset, self.histories.gap * self.histories.watched, len(self))

    def period_edges(self, days: float) -> Floats:
        """The ends of periods of this length, the last of which ends with the records."""
        periods = min(int(np.ptp(self.day) / days), MOST_PERIODS) + 1
        return np.asarray(self.day.max() - days * np.arange(periods)[::-1])

    def by_period(self, law: Law, edges: Floats) -> tuple[Floats, Floats]:
        """Per asset and period: the failures, and the hazard that the law accumulates over the same past.

        The first and the last period take in whatever lies beyond them.
        """
        rows, size = self.histories, (len(self), edges.size)
        cell = rows.asset * edges.size + np.searchsorted(edges[:-1], self.day)
        failures = np.bincount(cell, rows.failed, size[0] * size[1]).reshape(size)
        ages, gap = law.virtual_ages(rows), rows.gap * rows.watched
        added = added_hazard(law.shape, law.scale, ages, gap)
        before = np.cumsum(added) - added
        last = np.flatnonzero(rows.kind == END)[:, None]
        first = np.concatenate(([[0]], last[:-1] + 1))
        # The stretch in which each edge falls ends at the asset's first row past that edge.
        passed = np.bincount(cell, minlength=size[0] * size[1]).reshape(size).cumsum(axis=1)
        row = np.clip(first + passed, first + 1, last)
        length = np.maximum(self.day[row] - self.day[row - 1], 1e-9)
        share = np.where(first + passed > last, 1.0, np.clip((edges - self.day[row - 1]) / length, 0, 1))
        reached = before[row] + added_hazard(law.shape, law.scale, ages[row], share * gap[row])
        return failures, np.maximum(np.diff(reached, prepend=before[first]), 0.0)
