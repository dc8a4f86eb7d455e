"""From timelines to the tallies behind the indicators, in all and per calendar period."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from sqlalchemy import Connection

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.indicators.tally import FIELDS, Tally
from fiabilis_models.text import say
from fiabilis_service.history.moments import CalendarUnit, first_day, period_number, period_start
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.history.source import Selection, timelines
from fiabilis_service.history.stops import Stop, spans_of
from fiabilis_service.history.timeline import AGE_DECIMALS, Timeline
from fiabilis_service.store.assets import Asset

# Fifty years of weeks.
MAX_PERIODS = 2_610
_PLANNED = ("preventive", "replacement", "inspection")


@dataclass(frozen=True, eq=False)
class AssetMeasures:
    asset: Asset
    total: Tally
    unit: CalendarUnit | None
    # One row of sums per period from the number `first_period` on, in the order of `FIELDS`.
    first_period: int
    series: Floats

    @property
    def periods(self) -> dict[date, Tally]:
        """By each period's first day."""
        if self.unit is None:
            return {}
        rows = enumerate(self.series, self.first_period)
        return {first_day(number, self.unit): Tally.of(sums) for number, sums in rows}


@dataclass(frozen=True)
class Measures:
    assets: list[AssetMeasures]
    caveats: list[Caveat]


def measure(connection: Connection, source: Selection, period: CalendarUnit | None = None) -> Measures:
    account, measured = Account(), []
    for timeline in timelines(source.histories(connection), source, account):
        notes: Counter[Note] = Counter()
        measured.append(measure_asset(timeline, period, notes))
        account.add(timeline.asset.id, notes)
    return Measures(measured, account.caveats())


def measure_asset(
    timeline: Timeline,
    unit: CalendarUnit | None,
    notes: Counter[Note],
    performance_rate: float | None = None,
    quality_rate: float | None = None,
) -> AssetMeasures:
    """The rates stand in for those that the asset lacks."""
    asset = timeline.asset
    first, edges = _edges(timeline, unit)
    planned = [stop for stop in timeline.stops if stop.entry.kind in _PLANNED]
    columns = _times(timeline, planned, edges) | _counts(timeline, planned, edges)
    speed = asset.performance_rate or performance_rate or math.nan
    columns["productive"] = columns["uptime"] * speed * (asset.quality_rate or quality_rate or math.nan)
    nothing = np.zeros(edges.size - 1)
    series = np.array([columns.get(name, nothing) for name in FIELDS]).T
    total = Tally(**dict(zip(FIELDS, series.sum(axis=0).tolist(), strict=True)) | _from_new(timeline))
    notes["unknown_downtime"] += round(total.failures - total.timed_failures)
    notes["at_start"] += round(total.opening_failures)
    return AssetMeasures(asset, total, unit, first, series)


def _edges(timeline: Timeline, unit: CalendarUnit | None) -> tuple[int, Floats]:
    start, end, zone = timeline.window.start, timeline.window.end, timeline.asset.time_zone
    if unit is None:
        return 0, np.array([start, end])
    # A window that ends at a period's first instant does not open that period, unless a failure does.
    latest = max([start, end - 1, *(outage.start for outage in timeline.outages[-1:])])
    first, last = period_number(start, zone, unit), period_number(latest, zone, unit)
    if last - first >= MAX_PERIODS:
        reason = say(
            "{asset} was watched for over {most} periods. Choose longer ones, or give period.start and end.",
            "{asset} a été suivi plus de {most} périodes. Allongez-les ou donnez period.start et end.",
            asset=timeline.asset.id,
            most=MAX_PERIODS,
        )
        raise InvalidInput(reason, "per")
    inner = [period_start(number, zone, unit) for number in range(first + 1, last + 1)]
    return first, np.array([start, *inner, end])


def _times(timeline: Timeline, planned: Sequence[Stop], edges: Floats) -> dict[str, Floats]:
    """An hour under several stops goes to the failure first, then to planned work."""
    hours = timeline.ageing.clock.hours(edges)
    failed = [stop for outage in (*timeline.earlier, *timeline.outages) for stop in outage.stops]
    stopped = timeline.ageing.down.before(hours)
    by_failure = stopped if len(failed) == len(timeline.stops) else spans_of(failed).before(hours)
    by_own = spans_of([*failed, *planned]).before(hours) if planned else by_failure
    reached = {
        "usage": timeline.ageing.ages(edges),
        "required": hours,
        "uptime": hours - stopped,
        "failure_downtime": by_failure,
        "planned_downtime": by_own - by_failure,
        "induced_downtime": stopped - by_own,
    }
    spent = np.maximum(np.round(np.diff(np.array(list(reached.values()))), AGE_DECIMALS), 0.0)
    return dict(zip(reached, spent, strict=True))


def _counts(timeline: Timeline, planned: Sequence[Stop], edges: Floats) -> dict[str, Floats]:
    """Each stop goes to the period in which it began."""
    outages = timeline.outages
    # An inspection with no downtime recorded is taken not to stop the asset.
    work = [
        stop
        for stop in planned
        if stop.start >= timeline.window.start and (stop.entry.kind != "inspection" or stop.downtime > 0)
    ]
    failed = np.searchsorted(edges[1:-1], [outage.start for outage in outages], side="right")
    worked = np.searchsorted(edges[1:-1], [stop.start for stop in work], side="right")
    periods = edges.size - 1
    columns = {
        "failures": np.bincount(failed, minlength=periods),
        "opening_failures": np.bincount(
            failed[: len(outages) - len(timeline.failure_ages)], minlength=periods
        ),
        "summed_downtime": np.bincount(failed, [outage.summed_downtime for outage in outages], periods),
        "planned_stops": np.bincount(worked, minlength=periods),
    }
    for count, total, period, listed in (
        ("timed_failures", "timed_downtime", failed, [outage.downtime for outage in outages]),
        ("repairs", "repair_time", failed, [outage.repair_time for outage in outages]),
        ("costed_failures", "cost", failed, [outage.cost for outage in outages]),
        ("timed_planned_stops", "timed_planned_downtime", worked, [stop.downtime for stop in work]),
    ):
        values = np.array(listed, dtype=float)
        known = values == values
        columns[count] = np.bincount(period[known], minlength=periods)
        columns[total] = np.bincount(period[known], values[known], minlength=periods)
    return {name: column.astype(float) for name, column in columns.items()}


def _from_new(timeline: Timeline) -> dict[str, float]:
    """The observed part of each life that began as new, up to its first failure."""
    born = 0.0 if timeline.age_known and timeline.records_age == 0 else None
    usage, failures = 0.0, 0
    for mark in timeline.marks:
        if mark.kind in ("failure", "replacement"):
            if born is not None and mark.age > max(born, timeline.start_age):
                usage += mark.age - max(born, timeline.start_age)
                failures += mark.kind == "failure"
            born = mark.age if mark.kind == "replacement" else None
    if born is not None:
        usage += timeline.end_age - max(born, timeline.start_age)
    return {"usage_from_new": usage, "first_failures": failures}
