"""Events placed on a clock, and failures merged into outages."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fiabilis_models.indicators.spans import Spans
from fiabilis_service.history.clocks import Clock
from fiabilis_service.history.moments import DAY, HOUR
from fiabilis_service.history.notes import Note
from fiabilis_service.store.histories import Entry


class Stop(NamedTuple):
    """`start` and `end` are instants; `position` and `downtime` (NaN if unknown) are hours of the clock."""

    entry: Entry
    start: float
    end: float
    position: float
    downtime: float


@dataclass
class Outage:
    """The orders that make up one failure. `age` is the asset's usage since new, or since its records."""

    stops: list[Stop]
    age: float
    end: float

    @property
    def start(self) -> float:
        return self.stops[0].start

    @property
    def downtime(self) -> float:
        return downtime_of(self.stops)

    @property
    def summed_downtime(self) -> float:
        return sum(stop.downtime for stop in self.stops if stop.downtime > 0)

    @property
    def repair_time(self) -> float:
        return _known_sum(stop.entry.repair_hours for stop in self.stops)

    @property
    def cost(self) -> float:
        return _known_sum(stop.entry.cost for stop in self.stops)

    @property
    def modes(self) -> list[str]:
        return [stop.entry.failure_mode for stop in self.stops if stop.entry.failure_mode]


def start_of(entry: Entry) -> float:
    """An event known by its date alone is put at noon, the time that is least wrong."""
    return entry.start + DAY / 2 if entry.date_only else entry.start


def end_of(entry: Entry) -> float:
    if entry.downtime_hours is not None:
        return start_of(entry) + entry.downtime_hours * HOUR
    return start_of(entry) + (0 if entry.end is None else entry.end - entry.start)


def place(entries: Sequence[Entry], clock: Clock) -> list[Stop]:
    """`entries` are in order. The stops of one date, whose times are unknown, are laid end to end."""
    starts, ends = (
        np.array([start_of(e) for e in entries], float),
        np.array([end_of(e) for e in entries], float),
    )
    columns = (starts, ends, clock.hours(starts), clock.stopped(starts, ends))
    stops = []
    laid: dict[int, float] = {}
    orders: dict[tuple[int, str], float] = {}
    for entry, start, end, position, lost in zip(entries, *(c.tolist() for c in columns), strict=True):
        if entry.downtime_hours is not None:
            lost = entry.downtime_hours
        elif entry.end is None or (entry.date_only and entry.end == entry.start):
            lost = math.nan
        if entry.date_only and entry.downtime_hours:
            # The lines of one order repeat its downtime.
            offset = orders.setdefault((entry.start, entry.work_order), laid.get(entry.start, 0.0))
            laid[entry.start] = max(laid.get(entry.start, 0.0), offset + lost)
            position += offset
        stops.append(Stop(entry, start, end, position, lost))
    return stops


def spans_of(stops: Iterable[Stop]) -> Spans:
    timed = [(stop.position, stop.position + stop.downtime) for stop in stops if stop.downtime > 0]
    starts, ends = np.array(timed, dtype=float).reshape(-1, 2).T
    return Spans.union(starts, ends)


def downtime_of(stops: Sequence[Stop]) -> float:
    """Overlaps count once. NaN if the length of none is known."""
    known = [stop for stop in stops if not math.isnan(stop.downtime)]
    if len(known) > 1:
        return spans_of(known).length
    return known[0].downtime if known else math.nan


def merge(
    failures: Iterable[tuple[Stop, float]], window_hours: float, merged: list[tuple[Note, float]]
) -> list[Outage]:
    """`failures` are in order, each with the asset's age then. `merged` gains each merge's why and when."""
    outages: list[Outage] = []
    last_age = math.nan
    orders: set[str] = set()
    for stop, age in failures:
        reason = (
            _reason_to_merge(stop, outages[-1], orders, age == last_age, window_hours) if outages else None
        )
        if reason:
            merged.append((reason, stop.start))
            outages[-1].stops.append(stop)
            outages[-1].end = max(outages[-1].end, stop.end)
        else:
            outages.append(Outage([stop], age, stop.end))
            orders.clear()
        orders.add(stop.entry.work_order)
        last_age = age
    return outages


def _reason_to_merge(
    stop: Stop, outage: Outage, orders: set[str], same_age: bool, window_hours: float
) -> Note | None:
    if stop.entry.work_order in orders:
        return "same_order"
    if stop.start == outage.stops[-1].start:
        return "same_date" if stop.entry.date_only else "same_time"
    if stop.start < outage.end:
        return "overlap"
    if same_age:
        return "no_usage_between"
    return "follow_up" if stop.start <= outage.end + window_hours * HOUR else None


def _known_sum(values: Iterable[float | None]) -> float:
    known = [value for value in values if value is not None]
    return math.fsum(known) if known else math.nan
