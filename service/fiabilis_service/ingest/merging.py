"""Joining the lines of one event, and giving each event a key that a later export will give it too."""

import math
from collections.abc import Hashable, Iterable, Iterator
from contextlib import ExitStack
from datetime import timedelta
from hashlib import blake2b
from typing import TypeVar

from fiabilis_models.progress import Progress
from fiabilis_service.ingest.findings import Findings
from fiabilis_service.ingest.lines import Line
from fiabilis_service.ingest.spool import Spool
from fiabilis_service.store.events import Event

# Lines that may belong together are spooled to the same bucket, and one bucket at a time is in memory.
BUCKET_LINES = 50_000
# Lines of one order that start further apart may be two stops, or two orders with one number.
LONGEST_ORDER = timedelta(days=2)
DERIVED_KEY = "auto-"

Value = TypeVar("Value")


class Merger:
    def __init__(self, expected_lines: int, findings: Findings, files: ExitStack) -> None:
        self._buckets: list[Spool[Line]] = [Spool(files) for _ in range(1 + expected_lines // BUCKET_LINES)]
        self._findings = findings

    def add(self, line: Line) -> None:
        self._buckets[hash(_family(line)) % len(self._buckets)].append(line)

    def events(self, progress: Progress) -> Iterator[Event]:
        for done, bucket in enumerate(self._buckets):
            progress(done / len(self._buckets))
            lines = (line for batch in bucket.batches() for line in batch)
            for family, members in _grouped((_family(line), line) for line in lines).items():
                yield from (
                    self._of_order(members) if members[0].event.work_order else self._keyed(family, members)
                )

    def _of_order(self, lines: list[Line]) -> Iterator[Event]:
        """One event for each component. What the rows repeat of the whole order goes on the first."""
        if len(lines) == 1:
            yield self._joined(lines)
            return
        starts = [line.event.started_at for line in lines]
        self._findings.doubts["reused_order"] += max(starts) - min(starts) > LONGEST_ORDER
        first = min((line.event.component for line in lines if line.event.component), default="")
        parts = _grouped((line.event.component or first, line) for line in lines)
        main = self._joined(parts.pop(first))
        yield main
        for component, part in parts.items():
            event = self._joined(part)._replace(line=str(component))
            if event.cost == main.cost and part[0].event.cost is not None:
                event = event._replace(cost=None)
            yield event

    def _keyed(self, family: Hashable, lines: list[Line]) -> Iterator[Event]:
        """Without order numbers, the events of a family are numbered in an order of their own."""
        groups = [lines]
        if len(lines) > 1:
            by_content = _grouped((repr(_content(line)), line) for line in lines)
            groups = [by_content[content] for content in sorted(by_content, key=str)]
        for number, group in enumerate(groups):
            key = blake2b(ascii((family, number)).encode(), digest_size=10).hexdigest()
            yield self._joined(group)._replace(work_order=DERIVED_KEY + key)

    def _joined(self, lines: list[Line]) -> Event:
        first = lines[0]
        if len(lines) == 1:
            return first.event if first.line_cost is None else first.event._replace(cost=_cost(lines))
        distinct = {first.fingerprint: first}
        for line in lines[1:]:
            repeated = distinct.setdefault(line.fingerprint, line) is not line
            self._findings.merge(line.origin, first.origin, "duplicate" if repeated else "same_event")
        events = [line.event for line in distinct.values()]
        earliest = min(events, key=lambda event: (event.started_at, event.date_only))
        filled = [_first(values) for values in zip(earliest, *events, strict=True)]
        return Event._make(filled)._replace(
            kind="failure" if any(event.kind == "failure" for event in events) else earliest.kind,
            ended_at=max((event.ended_at for event in events if event.ended_at), default=None),
            downtime_hours=_longest(event.downtime_hours for event in events),
            repair_hours=_longest(event.repair_hours for event in events),
            cost=_cost(list(distinct.values())),
        )


def _family(line: Line) -> Hashable:
    """What stays the same in the next export, where the end, the downtime and the cost may be filled in."""
    event = line.event
    if event.work_order:
        return event.asset, event.work_order
    told_by = event.description if event.date_only else None
    return event.asset, event.kind, line.written, event.component, event.meter, told_by


def _content(line: Line) -> tuple[object, ...]:
    """Lines of a family with the same content are one event."""
    event = line.event
    content = (event.started_at, event.description, event.downtime_hours, event.failure_mode, event.cause)
    if line.detailed and (event.description or not event.date_only):
        # Each part or technician may have a cost and hours of its own.
        return (*content, event.reading)
    # With only the day to go by, the cost is all that tells two like repairs apart.
    cost = event.cost if event.date_only else None
    return (*content, event.reading, event.ended_at, cost, None if line.detailed else event.repair_hours)


def _cost(lines: list[Line]) -> float | None:
    """A cost that every line repeats is the event's; costs that differ are the lines' own, and add up."""
    costs = [line.event.cost for line in lines if line.event.cost is not None]
    if len(set(costs)) == 1:
        return costs[0]
    costs = costs or [line.line_cost for line in lines if line.line_cost is not None]
    return math.fsum(costs) if costs else None


def _grouped(pairs: Iterable[tuple[Hashable, Line]]) -> dict[Hashable, list[Line]]:
    groups: dict[Hashable, list[Line]] = {}
    for key, line in pairs:
        groups.setdefault(key, []).append(line)
    return groups


def _first(values: Iterable[Value | None]) -> Value | None:
    return next((value for value in values if value is not None), None)


def _longest(hours: Iterable[float | None]) -> float | None:
    return max((value for value in hours if value is not None), default=None)
