"""From the rows of a table of events to lines, which `merging` turns into events."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from fiabilis_service.ingest import roles
from fiabilis_service.ingest.fields import DESCRIPTION_CHARACTERS, Fields
from fiabilis_service.ingest.findings import Findings, Origin, Skip
from fiabilis_service.ingest.labels import cause_class_of
from fiabilis_service.ingest.register import Register
from fiabilis_service.ingest.timing import Timer
from fiabilis_service.ingest.values.cells import fold
from fiabilis_service.ingest.work_types import WorkTypes
from fiabilis_service.store.columns import now
from fiabilis_service.store.events import Event, EventKind

# Covers any time zone that was left unsaid.
CLOCK_SLACK = timedelta(days=1)

_TOTALS = ("total", "totaux", "sous total", "subtotal", "sub total", "grand total", "somme", "sum")
_METERS = {"km": "km", "kilometrage": "km", "odometer": "km", "mileage": "miles", "cycles": "cycles"}


class Line(NamedTuple):
    origin: Origin
    # Its `work_order` is empty if the row has none.
    event: Event
    # The date as written, in seconds from any epoch.
    written: int
    line_cost: float | None
    # Whether the row is about a part or a technician, whose own cost and hours it may give.
    detailed: bool
    # Equal for rows that are equal in every cell.
    fingerprint: int


class LineReader:
    def __init__(
        self,
        fields: Fields,
        work_types: WorkTypes,
        register: Register,
        findings: Findings,
        asset: str | None,
        on_cancelled: Callable[[tuple[str, str]], None],
    ) -> None:
        """`asset` is that of the rows which name none."""
        self._fields = fields
        self._work_types = work_types
        self._register = register
        self._asset = asset
        self._on_cancelled = on_cancelled
        self._doubts = findings.doubts
        self._timer = Timer(fields, findings.doubts)
        self._latest = now() + CLOCK_SLACK
        layout = fields.layout
        self._details = [*layout.places("detail"), *layout.places("line_cost")]
        # Where columns are named as in `[Part].Price`, all the others are about the whole order.
        marked = any(layout.columns[place].name.startswith("[") for place in self._details)
        self._detailed = bool(self._details) and not marked
        self._dates = [at for role in (*roles.EVENT_DATES, "day") for at in layout.places(role)]
        unused = ("detail", "line_cost", "ignored")
        self._own = [place for place, column in enumerate(layout.columns) if column.taken_for not in unused]
        words = fold(layout.name("meter_reading") or "").split()
        self._meter = next((_METERS[word] for word in words if word in _METERS), "hours")
        self._classed = layout.has("cause_class")
        self._previous: Line | None = None

    def read(self, origin: Origin, cells: list[str], blocked: bool) -> Line:
        """Raises `Skip`. With `blocked`, only counts its work type and status."""
        previous, self._previous = self._previous, None
        if not any(cells[place] for place in self._own) and any(cells[place] for place in self._details):
            # Some exports leave the order's own cells empty on its further lines.
            if previous is None:
                raise Skip("awaiting_answer" if blocked else "line_of_skipped_row")
            line_cost = self._fields.number(cells, "line_cost")
            line = previous._replace(origin=origin, line_cost=line_cost, fingerprint=hash(origin))
        else:
            self._require_record(cells)
            line = self._line(origin, cells, self._kind(cells, blocked))
        self._previous = line
        return line

    def _require_record(self, cells: list[str]) -> None:
        if any(cells[place][:1].isdigit() for place in self._dates):
            return
        filled = [cell for cell in cells if cell]
        lone = len(filled) == 1 and len(cells) > 2
        if lone or any(
            f"{fold(cell[:40])} ".startswith(f"{word} ") for cell in filled[:1] for word in _TOTALS
        ):
            raise Skip("not_a_record", None, filled[0] if filled else "")

    def _kind(self, cells: list[str], blocked: bool) -> EventKind:
        fields = self._fields
        state = self._work_types.state(cells, fields)
        if state == "cancelled" or fields.flag(cells, "cancelled"):
            if (order := fields.key(cells, "work_order")) and (fields.text(cells, "asset") or self._asset):
                self._on_cancelled((self._register.identify(cells, fields, self._asset), order))
            raise Skip("cancelled")
        if fields.flag(cells, "task"):
            raise Skip("task")
        label, kind = self._work_types.meaning(cells, fields)
        if kind == "ignored":
            raise Skip("ignored_work_type", fields.layout.name("work_type"), label)
        if kind is None or blocked:
            raise Skip("awaiting_answer")
        # A failure has happened even if its order is still open.
        if state == "open" and kind not in ("failure", "outside_stop"):
            raise fields.fault(cells, "status", "not_done")
        return kind

    def _line(self, origin: Origin, cells: list[str], kind: EventKind) -> Line:
        fields = self._fields
        asset = self._register.identify(cells, fields, self._asset)
        downtime = fields.hours(cells, "downtime")
        planned = kind not in ("failure", "outside_stop")
        timing = self._timer.time(cells, planned, downtime, self._register.clock(asset))
        day, clock = timing.written
        if timing.started_at > self._latest:
            raise Skip("in_the_future", None, str(day))
        if timing.ended_at and timing.ended_at > self._latest:
            self._doubts["ends_in_future"] += 1
            timing = timing._replace(ended_at=None, worked_hours=None)
        repair = fields.hours(cells, "repair_time")
        repair = timing.worked_hours if repair is None else repair
        reading = fields.number(cells, "meter_reading")
        if reading is None and kind == "meter_reading":
            raise Skip("no_reading", fields.layout.name("meter_reading"))
        if reading is not None and reading < 0:
            raise fields.fault(cells, "meter_reading", "unreadable_number")
        cause = fields.text(cells, "cause")
        label = fields.text(cells, "cause_class") if self._classed else cause
        cause_class = cause_class_of(label) if label else None
        if cause_class in ("human_error", "outside") and kind == "failure" and not self._classed:
            self._doubts["excluded_cause"] += 1
        event = Event(
            asset=asset,
            work_order=fields.key(cells, "work_order") or "",
            kind=kind,
            started_at=timing.started_at,
            ended_at=timing.ended_at,
            date_only=clock is None,
            downtime_hours=downtime,
            repair_hours=fields.hours(cells, "labour") if repair is None else repair,
            component=fields.text(cells, "component"),
            failure_mode=fields.text(cells, "failure_mode"),
            cause=cause,
            cause_class=cause_class,
            cost=fields.number(cells, "cost"),
            description=fields.text(cells, "description", DESCRIPTION_CHARACTERS),
            meter=None if reading is None else fields.text(cells, "meter") or self._meter,
            reading=reading,
            meter_reset=reading is not None and fields.flag(cells, "meter_reset"),
        )
        written = day.toordinal() * 86_400 + (clock.seconds if clock else 0)
        line_cost = fields.number(cells, "line_cost")
        self._register.mention(asset, cells, fields)
        return Line(origin, event, written, line_cost, self._detailed, hash(tuple(cells)))
