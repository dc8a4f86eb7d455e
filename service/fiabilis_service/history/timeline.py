"""One asset's events as failures and renewals on its own clock. A pure function of its rows."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.indicators.spans import Spans
from fiabilis_models.text import say
from fiabilis_service.history.clocks import Clock, clock_of
from fiabilis_service.history.coverage import RecordSpan, Window, stray_instants, window_of
from fiabilis_service.history.meters import Meter, Reading, meter_of
from fiabilis_service.history.moments import DAY, HOUR, seconds
from fiabilis_service.history.notes import Note
from fiabilis_service.history.rules import HistoryRules
from fiabilis_service.history.stops import Outage, Stop, end_of, merge, place, spans_of, start_of
from fiabilis_service.store.assets import Asset
from fiabilis_service.store.histories import Entry

AGE_DECIMALS = 6
# Under half a second: what a downtime written as 0.58333 h leaves between a stop and the next.
SAME_AGE = 1e-4


class Mark(NamedTuple):
    """What changes an asset's state. At one age a failure comes first, then what mends it."""

    age: float
    kind: Literal["failure", "other_failure", "preventive", "replacement"]
    observed: bool
    mode: str | None = None


@dataclass(frozen=True, eq=False)
class Ageing:
    """From instants to ages: the meter if there is one, else the clock less every known stop."""

    clock: Clock
    down: Spans
    meter: Meter | None
    origin: float

    def ages(self, instants: Sequence[float] | Floats) -> Floats:
        if self.meter:
            return _settled(self.meter.usage(np.asarray(instants, float)))
        hours = self.clock.hours(np.concatenate(([self.origin], instants)))
        operated = hours - self.down.before(hours)
        return _settled(operated[1:] - operated[0])


def _settled(ages: Floats) -> Floats:
    """Ages that differ only by rounding become equal."""
    order = np.argsort(ages)
    rising = np.round(ages[order], AGE_DECIMALS)
    rising[1:][rising[1:] - rising[:-1] < SAME_AGE] = 0.0
    settled = np.empty_like(ages)
    settled[order] = np.maximum.accumulate(np.maximum(rising, 0.0))
    return settled


@dataclass(frozen=True, eq=False)
class Timeline:
    asset: Asset
    window: Window
    ageing: Ageing
    # Whether ages count from new; if not, from the start of the records.
    age_known: bool
    records_age: float
    start_age: float
    end_age: float
    # Everything from the start of the records to the end of the window, in order.
    stops: list[Stop]
    marks: list[Mark]
    # The failures in the window: those that count, and those of an excluded cause.
    outages: list[Outage]
    excluded: list[Outage]
    # Those that would count, had they not begun before the window.
    earlier: list[Outage]

    @cached_property
    def failure_ages(self) -> list[float]:
        """Those with some usage observed before them."""
        return [outage.age for outage in self.outages if outage.age > self.start_age]


def timeline_of(
    asset: Asset, entries: Sequence[Entry], span: RecordSpan | None, rules: HistoryRules, notes: Counter[Note]
) -> Timeline | None:
    """None for an asset that was not observed. What was merged or left out, and why, is added to `notes`."""
    known = _known_by_end(asset, entries, span, rules, notes)
    starts = sorted({start_of(entry) for entry in known})
    # Only the stop that closes the records lengthens them: past their end, only downtime would be seen.
    closing = [end_of(entry) for entry in known if span and entry.start >= span.last]
    window = window_of(asset, starts, max(closing, default=None), span, rules.period, notes)
    opening_hours = None if rules.clock == "calendar" else asset.opening_hours or rules.opening_hours
    in_service = seconds(asset.in_service_at)
    meter = _meter(asset, known, rules.meter, notes) if rules.clock == "meter" else None
    if window is None:
        notes["no_dates"] += 1
        return None
    if rules.clock != "calendar" and not (meter if rules.clock == "meter" else opening_hours):
        notes["no_meter" if rules.clock == "meter" else "no_opening_hours"] += 1
        return None
    if meter:
        known = _read(known, window, meter, notes)
        first, last = meter.instants[[0, -1]].tolist()
        window = Window(max(window.records_from, first), max(window.start, first), min(window.end, last))
    if window.end < window.start or (window.end == window.start and window.end not in starts):
        notes["not_in_period"] += 1
        return None
    origin = window.records_from if in_service is None else in_service
    clock = clock_of(opening_hours, asset.time_zone, origin, window.end + 366 * DAY)
    stops = place(_within(known, window, notes), clock)
    ageing = Ageing(clock, spans_of(stops), meter, origin)
    bounds = (window.records_from, window.start, window.end)
    records_age, start_age, end_age, *ages = ageing.ages([*bounds, *(stop.start for stop in stops)]).tolist()
    aged = list(zip(stops, ages, strict=True))
    outages, excluded = _outages(aged, window, rules, notes)
    counted = [o for o in outages if o.start >= window.start and _has_mode(o, rules)]
    notes["other_mode"] += sum(outage.start >= window.start for outage in outages) - len(counted)
    earlier = [o for o in outages if o.start < window.start and _has_mode(o, rules)]
    marks = _marks(aged, outages, window, rules)
    age_known = in_service is not None or meter is not None
    return Timeline(
        asset,
        window,
        ageing,
        age_known,
        records_age,
        start_age,
        end_age,
        stops,
        marks,
        counted,
        excluded,
        earlier,
    )


def _known_by_end(
    asset: Asset, entries: Sequence[Entry], span: RecordSpan | None, rules: HistoryRules, notes: Counter[Note]
) -> list[Entry]:
    """In an order that does not depend on that of the rows."""
    until = seconds(rules.period.end, asset.time_zone)
    past = [entry for entry in entries if until is None or entry.start + entry.date_only <= until]
    strays = stray_instants(asset, sorted({entry.start for entry in past}), span, rules.period)
    known = [entry for entry in past if entry.start not in strays]
    given, in_time, believed = (sum(e.kind == "failure" for e in some) for some in (entries, past, known))
    notes["outside_period"] += given - in_time
    notes["stray_date"] += in_time - believed
    return sorted(known, key=lambda entry: (start_of(entry), entry.work_order, entry.line))


def _within(known: Sequence[Entry], window: Window, notes: Counter[Note]) -> list[Entry]:
    """An event known by its date alone belongs to a window that takes in a part of that day."""
    kept = []
    for entry in known:
        latest = entry.start + (DAY - 1 if entry.date_only else 0)
        if latest < window.records_from or entry.start > window.end:
            notes["outside_records"] += entry.kind == "failure"
        elif window.records_from <= start_of(entry) <= window.end:
            kept.append(entry)
        else:
            shift = int(min(max(start_of(entry), window.records_from), window.end) - start_of(entry))
            kept.append(entry._replace(start=entry.start + shift, end=entry.end and entry.end + shift))
    return [entry for entry in kept if entry.kind != "meter_reading"]


def _meter(asset: Asset, entries: Sequence[Entry], name: str | None, notes: Counter[Note]) -> Meter | None:
    read = [entry for entry in entries if entry.reading is not None and name in (None, entry.meter)]
    if len(names := {entry.meter for entry in read if entry.meter}) > 1:
        reason = say(
            "{asset} has several meters ({names}). Name one in meter.",
            "{asset} a plusieurs compteurs ({names}). Nommez-en un dans meter.",
            asset=asset.id,
            names=", ".join(sorted(names)[:10]),
        )
        raise InvalidInput(reason, "source.meter")
    readings = [Reading(start_of(entry), entry.reading or 0.0, entry.meter_reset) for entry in read]
    return meter_of(readings, seconds(asset.in_service_at), notes)


def _read(known: Sequence[Entry], window: Window, meter: Meter, notes: Counter[Note]) -> list[Entry]:
    """The events between the first reading and the last."""
    kept = []
    for entry in known:
        if meter.instants[0] <= start_of(entry) <= meter.instants[-1]:
            kept.append(entry)
        elif entry.kind == "failure":
            notes[
                "outside_readings" if window.start <= start_of(entry) <= window.end else "outside_period"
            ] += 1
    return kept


def _outages(
    aged: Sequence[tuple[Stop, float]], window: Window, rules: HistoryRules, notes: Counter[Note]
) -> tuple[list[Outage], list[Outage]]:
    """The component's own failures since the start of the records, and the excluded ones in the window."""
    own, excluded = [], []
    for stop, age in aged:
        entry, observed = stop.entry, stop.start >= window.start
        if entry.kind != "failure":
            continue
        if rules.component and entry.component != rules.component:
            notes["other_component" if entry.component else "no_component"] += observed
        elif entry.cause_class in rules.excluded_causes:
            notes["outside_cause" if entry.cause_class == "outside" else "human_error"] += observed
            excluded += [(stop, age)] if observed and rules.failure_mode in (None, entry.failure_mode) else []
        else:
            own.append((stop, age))
        notes["outside_period"] += not observed
    merged: list[tuple[Note, float]] = []
    outages = merge(own, rules.merge_window_hours, merged)
    notes.update(reason for reason, at in merged if at >= window.start)
    return outages, merge(excluded, rules.merge_window_hours, [])


def _has_mode(outage: Outage, rules: HistoryRules) -> bool:
    return rules.failure_mode is None or rules.failure_mode in outage.modes


def _marks(
    aged: Sequence[tuple[Stop, float]], outages: Sequence[Outage], window: Window, rules: HistoryRules
) -> list[Mark]:
    marks = [
        Mark(
            outage.age,
            "failure" if _has_mode(outage, rules) else "other_failure",
            outage.start >= window.start,
            rules.failure_mode or next(iter(outage.modes), None),
        )
        for outage in outages
    ]
    starts, failed_at = [outage.start for outage in outages], {outage.age for outage in outages}
    work: dict[float, Mark] = {}
    for stop, age in aged:
        if (kind := _effect(stop.entry, rules)) is None:
            continue
        if (last := bisect_right(starts, stop.start)) and _mends(stop, outages[last - 1], rules):
            age = outages[last - 1].age
        if kind == "replacement" or (age not in failed_at and age not in work):
            work[age] = Mark(age, kind, stop.start >= window.start)
    return sorted([*marks, *work.values()], key=lambda mark: mark.age)


def _effect(entry: Entry, rules: HistoryRules) -> Literal["preventive", "replacement"] | None:
    """Work on the whole asset reaches each component; a new component does not make a new asset."""
    if entry.kind not in ("preventive", "replacement"):
        return None
    covers = entry.component in (None, rules.component)
    if covers and (entry.kind == "replacement" or rules.preventive_work == "as_new"):
        return "replacement"
    return "preventive" if rules.preventive_work != "ignored" and (covers or not rules.component) else None


def _mends(stop: Stop, outage: Outage, rules: HistoryRules) -> bool:
    """Whether work that follows a failure is a part of its repair."""
    same_order = stop.entry.work_order == outage.stops[0].entry.work_order
    return same_order or stop.start <= outage.end + rules.merge_window_hours * HOUR
