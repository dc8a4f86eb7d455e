"""From the wall clock to UTC."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from fiabilis_service.ingest.values.dates import Stamp

_NONE = timedelta(0)


class WallClock:
    """Counts in `notes` the times that a clock change leaves in doubt."""

    def __init__(self, zone: str, notes: Counter[str]) -> None:
        self._zone = ZoneInfo(zone)
        self._notes = notes

    def in_utc(self, stamp: Stamp, not_before: datetime | None = None) -> datetime:
        """An hour that comes twice in autumn is the first, unless that lies before `not_before`.

        An hour that spring skips is read on the clock that had not been changed yet.
        """
        day, clock = stamp
        wall = datetime(day.year, day.month, day.day, tzinfo=UTC)
        if clock:
            wall += timedelta(0, clock.seconds)
            if clock.offset is not None:
                return wall - timedelta(0, clock.offset)
        if self._zone.key == "UTC":
            return wall
        # A zone reads only the figures of the time that it is given, whatever zone that time carries.
        first = wall - (self._zone.utcoffset(wall) or _NONE)
        second = wall - (self._zone.utcoffset(wall.replace(fold=1)) or _NONE)
        if first != second:
            self._notes["clock_change"] += 1
        return second if not_before and first < not_before <= second else first
