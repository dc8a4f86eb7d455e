"""The dated histories of a group of assets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.repairable.forecast import added_hazard
from fiabilis_models.repairable.histories import END, PREVENTIVE, Histories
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

    def until(self, day: float) -> "Record":
        kept = self.day <= day
        end = (np.interp(day, self.day, self.time), END, day)
        columns = (
            np.append(c[kept], last) for c, last in zip((self.time, self.kind, self.day), end, strict=True)
        )
        time, kind, days = columns
        return Record(time, kind, days, self.pace, self.covariates)

    @property
    def visit_spacing(self) -> float:
        """Its usage per preventive event short of a replacement."""
        visits = np.count_nonzero(self.kind == PREVENTIVE)
        return float(self.time[-1] - self.time[0]) / visits if visits else np.inf


class Records:
    def __init__(self, records: Sequence[Record]) -> None:
        self.each = records
        asset = np.repeat(np.arange(len(records)), [record.time.size for record in records])
        time, kind, self.day = (
            np.concatenate([getattr(record, name) for record in records]) for name in ("time", "kind", "day")
        )
        self.histories = Histories(("",) * len(records), asset, time, kind)
        self.last_day = self.day[kind == END]
        self.pace = np.array([record.pace for record in records])

    def __len__(self) -> int:
        return len(self.each)

    @cached_property
    def failures(self) -> Floats:
        return np.bincount(self.histories.asset, self.histories.failed, len(self)).astype(float)

    @cached_property
    def usage(self) -> Floats:
        return np.bincount(
            self.histories.asset, self.histories.gap * self.histories.watched, len(self)
        ).astype(float)

    def period_edges(self, days: float) -> Floats:
        """The ends of periods of this length, the last of which ends with the records."""
        periods = min(int(np.ptp(self.day) / days), MOST_PERIODS) + 1
        return np.asarray(self.day.max() - days * np.arange(periods)[::-1])

    def usage_variance(self, edges: Floats) -> Floats:
        """Of each asset's usage in a period, relative to its mean: stops and idle spells make it vary."""
        first, last = np.array([record.day[[0, -1]] for record in self.each]).T[:, :, None]
        whole = (first <= edges[:-1]) & (edges[1:] <= last + 1)
        usage = self.by_period(Law(1.0, 1.0, 1.0, 1.0, False), edges)[1][:, 1:] * whole
        periods, total = whole.sum(axis=1), np.maximum(usage.sum(axis=1, keepdims=True), 1e-300)
        return np.asarray(periods * ((usage / total) ** 2).sum(axis=1) - 1).clip(0)

    def by_period(self, law: Law, edges: Floats) -> tuple[Floats, Floats]:
        """Per asset and period: the failures, and the hazard that the law accumulates over the same past.

        The first and the last period take in whatever lies beyond them.
        """
        rows, size = self.histories, (len(self), edges.size)
        cell = rows.asset * edges.size + np.searchsorted(edges[:-1], self.day)
        failures = np.bincount(cell, rows.failed, size[0] * size[1]).reshape(size).astype(float)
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
