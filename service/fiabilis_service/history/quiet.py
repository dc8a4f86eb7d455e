"""Spotting records of other work that begin long before the records of failures, or stop long after."""

import math
from datetime import UTC, datetime

from fiabilis_service.history.coverage import UNBELIEVABLE_ALONE
from fiabilis_service.history.moments import DAY
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.history.timeline import Timeline

# A smaller share of the time observed changes a rate too little to warn of.
NOTABLE_SHARE = 0.1


class QuietEnds:
    """Watches the timelines of a selection go by."""

    def __init__(self) -> None:
        self._windows: list[tuple[float, float, bool]] = []
        self._days: set[float] = set()

    def add(self, timeline: Timeline) -> None:
        window = timeline.window
        self._windows.append((window.start, window.end, timeline.age_known and timeline.start_age == 0))
        failures = (stop.start for stop in timeline.stops if stop.entry.kind == "failure")
        self._days.update(at // DAY for at in failures if at >= window.start)

    def report(self, account: Account) -> None:
        watched = sum(end - start for start, end, _ in self._windows)
        if not (self._days and watched):
            return
        first, last = min(self._days) * DAY, (max(self._days) + 1) * DAY
        # New assets may well run for long before the first of them fails.
        before = sum(max(min(end, first) - start, 0) for start, end, new in self._windows if not new)
        after = sum(max(end - max(start, last), 0) for start, end, _ in self._windows)
        ends: tuple[tuple[Note, float, float], ...] = (
            ("failures_start_late", before / watched, first),
            ("failures_stop_early", after / watched, last),
        )
        for note, share, at in ends:
            if share > NOTABLE_SHARE and math.pow(max(1 - share, 0), len(self._days)) < UNBELIEVABLE_ALONE:
                account.counts[note] = 1
                account.dates[note] = datetime.fromtimestamp(at, UTC).date()
