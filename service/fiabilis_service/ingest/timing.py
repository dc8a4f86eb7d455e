"""When an event began and ended, from whichever dates its row has."""

from collections import Counter
from datetime import datetime, timedelta
from typing import NamedTuple

from fiabilis_service.ingest import roles
from fiabilis_service.ingest.fields import Fields
from fiabilis_service.ingest.findings import Skip
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.dates import Stamp
from fiabilis_service.ingest.values.zones import WallClock

ONE_DAY, ONE_HOUR = timedelta(days=1), timedelta(hours=1)
# A failure is dated by the first sign of it; planned work by when it was done, not when it was asked for.
_OF_FAILURES: tuple[Role, ...] = ("start", "reported", "work_start", "end", "closed")
_OF_WORK: tuple[Role, ...] = ("work_start", "start", "end", "closed", "reported")


class Timing(NamedTuple):
    written: Stamp
    """The date that it rests on, which does not depend on the time zone."""
    started_at: datetime
    ended_at: datetime | None
    worked_hours: float | None


class Timer:
    def __init__(self, fields: Fields, doubts: Counter[str]) -> None:
        self._fields = fields
        self._doubts = doubts
        layout = fields.layout
        self._dates = [role for role in roles.EVENT_DATES if layout.has(role)]
        self._times = [(role, time) for role, time in roles.TIMES.items() if layout.has(time)]
        self._in_parts = not layout.has("start") and all(layout.has(part) for part in roles.DATE_PARTS)

    def time(self, cells: list[str], planned: bool, downtime: float | None, clock: WallClock) -> Timing:
        stamps, end_has_no_day = self._stamps(cells)
        if not stamps:
            raise Skip("no_date")
        if "reported" in stamps and (work := stamps.get("work_start")) and work.day < stamps["reported"].day:
            # Asked for after the work was done: entered late, or mistyped.
            del stamps["reported"]
        basis = next(role for role in (_OF_WORK if planned else _OF_FAILURES) if role in stamps)
        written, end = stamps[basis], stamps.get("end")
        if self._fields.flag(cells, "date_only"):
            written = Stamp(written.day, None)
        start = clock.in_utc(written)
        if basis in ("end", "closed"):
            self._doubts["dated_by_end"] += 1
            if basis == "end" and written.clock and downtime is not None:
                return Timing(written, start - downtime * ONE_HOUR, start, None)
            return Timing(written, start, None, None)
        if end is None:
            return Timing(written, start, None, None)
        ended_at = self._end(cells, written, start, end, clock, end_has_no_day)
        if ended_at and downtime is None and (basis != "start" or not written.clock):
            self._doubts["downtime_from_order" if written.clock else "downtime_in_days"] += 1
        return Timing(written, start, ended_at, _worked(stamps.get("work_start"), end, ended_at, clock))

    def _stamps(self, cells: list[str]) -> tuple[dict[Role, Stamp], bool]:
        """A time of day whose own date is missing takes that of the row."""
        stamps = {role: stamp for role in self._dates if (stamp := self._fields.stamp(cells, role))}
        if self._in_parts and (stamp := self._fields.stamp_in_parts(cells)):
            stamps = {"start": stamp, **stamps}
        end_has_no_day = "end" not in stamps
        for role, time in self._times if stamps else ():
            clock = self._fields.clock(cells, time)
            # SAP writes 00:00:00 beside a date that is not set.
            if clock and (role in stamps or role not in self._dates or clock.seconds):
                stamps[role] = Stamp((stamps.get(role) or next(iter(stamps.values()))).day, clock)
        return stamps, end_has_no_day

    def _end(
        self, cells: list[str], written: Stamp, start: datetime, end: Stamp, clock: WallClock, no_day: bool
    ) -> datetime | None:
        """None if the two dates are too coarse to measure the stop."""
        timed = written.clock and end.clock
        if not timed and end.day >= written.day:
            coarse = written.clock or end.clock or end.day == written.day
            return None if coarse else clock.in_utc(end)
        ended_at = clock.in_utc(end, not_before=start)
        if ended_at >= start:
            return ended_at
        # Only a time in a column of its own may run on past midnight under the same date.
        if self._fields.layout.has("end_time") and timed and (no_day or end.day == written.day):
            next_day = clock.in_utc(Stamp(end.day + ONE_DAY, end.clock))
            if next_day >= start:
                self._doubts["past_midnight"] += 1
                return next_day
        raise self._fields.fault(cells, "end_time" if no_day else "end", "ends_before_start")


def _worked(
    work_start: Stamp | None, end: Stamp, ended_at: datetime | None, clock: WallClock
) -> float | None:
    if not (ended_at and work_start and work_start.clock and end.clock):
        return None
    hours = (ended_at - clock.in_utc(work_start)) / ONE_HOUR
    return hours if hours >= 0 else None
