"""Storing, listing and deleting the events of assets."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import blake2b
from typing import Any, Literal, NamedTuple, TypeAlias

from sqlalchemy import Connection, delete, select, tuple_

from fiabilis_service.store import replaced
from fiabilis_service.store.assets import AssetFilters, conditions
from fiabilis_service.store.bulk import Changes, append, batches, lock_histories, widen_cache
from fiabilis_service.store.columns import now
from fiabilis_service.store.history_tables import assets, events

EventKind: TypeAlias = Literal[
    "failure", "preventive", "replacement", "inspection", "outside_stop", "meter_reading"
]
CauseClass: TypeAlias = Literal["intrinsic", "human_error", "outside"]


class Event(NamedTuple):
    """Known by (`asset`, `work_order`, `line`). Its instants carry a time zone.

    `line` tells apart the events of one order on one asset. With `date_only` the time of day is not known
    and `started_at` is the local midnight. Without `downtime_hours`, the asset was down until `ended_at`.
    """

    asset: str
    work_order: str
    kind: EventKind
    started_at: datetime
    ended_at: datetime | None = None
    line: str = ""
    date_only: bool = False
    downtime_hours: float | None = None
    repair_hours: float | None = None
    component: str | None = None
    failure_mode: str | None = None
    cause: str | None = None
    cause_class: CauseClass | None = None
    cost: float | None = None
    description: str | None = None
    meter: str | None = None
    reading: float | None = None
    meter_reset: bool = False

    @property
    def id(self) -> str:
        return blake2b(f"{self.asset}\0{self.work_order}\0{self.line}".encode(), digest_size=12).hexdigest()


@dataclass(frozen=True)
class EventFilters:
    assets: AssetFilters = field(default_factory=AssetFilters)
    kind: EventKind | None = None
    work_order: str | None = None
    component: str | None = None
    failure_mode: str | None = None
    import_id: str | None = None
    since: datetime | None = None
    until: datetime | None = None


EVENT_COLUMNS = [events.c[name] for name in Event._fields]
# An event's id, and the digest of its content.
Seal: TypeAlias = tuple[str, int]


def seal(event: Event) -> Seal:
    return event.id, _digest(event)


def upsert(connection: Connection, given: Iterable[Event], import_id: str | None = None) -> Changes:
    """Their assets must exist. An event replaces the stored one of its id whole; of two given, the last wins.

    `given` is read a batch at a time. With `import_id`, `replaced.undo_import` can take the changes back.
    """
    return upsert_sealed(connection, ((event, seal(event)) for event in given), import_id)


def upsert_sealed(
    connection: Connection, given: Iterable[tuple[Event, Seal]], import_id: str | None
) -> Changes:
    """For very many events: sealing takes a third of the time, and can be done before the transaction."""
    lock_histories(connection)
    widen_cache(connection)
    changes, stamp = Changes(), now()
    for batch in batches(given):
        changed, stale = _compare(connection, batch, changes)
        withdraw(connection, stale, import_id)
        if import_id and len(changed) < len(batch):
            repeated = {digest for _, (_, digest) in batch} - {row[-1] for row in changed}
            replaced.note_repeats(connection, list(repeated), import_id)
        append(connection, events, [(*row, import_id, stamp) for row in changed])
    return changes


def withdraw(connection: Connection, event_ids: Sequence[str], import_id: str | None) -> None:
    """Delete events. With `import_id`, undoing that import brings them back."""
    for batch in batches(event_ids):
        replaced.keep(connection, events, batch, import_id)
        connection.execute(delete(events).where(events.c.id.in_(batch)))


def preview(connection: Connection, given: Iterable[Event]) -> Changes:
    """What `upsert` would answer. Writes nothing."""
    changes = Changes()
    for batch in batches((event, seal(event)) for event in given):
        _compare(connection, batch, changes)
    return changes


def find(connection: Connection, event_id: str) -> Event | None:
    row = connection.execute(select(*EVENT_COLUMNS).where(events.c.id == event_id)).first()
    return None if row is None else Event._make(row)


def matching(
    connection: Connection, filters: EventFilters, limit: int, after: tuple[str, datetime, str] | None = None
) -> list[Event]:
    """By asset, then oldest first. `after` is the (asset, started_at, id) that ended the last page."""
    order = (events.c.asset, events.c.started_at, events.c.id)
    query = select(*EVENT_COLUMNS).order_by(*order).limit(limit)
    if of_assets := conditions(connection, filters.assets):
        query = query.where(events.c.asset.in_(select(assets.c.id).where(*of_assets)))
    for name in ("kind", "work_order", "component", "failure_mode", "import_id"):
        if (wanted := getattr(filters, name)) is not None:
            query = query.where(events.c[name] == wanted)
    if filters.since:
        query = query.where(events.c.started_at >= filters.since)
    if filters.until:
        query = query.where(events.c.started_at < filters.until)
    if after:
        query = query.where(tuple_(*order) > after)
    return [Event._make(row) for row in connection.execute(query)]


def remove(connection: Connection, event_id: str) -> bool:
    lock_histories(connection)
    replaced.forget(connection, events, events.c.id == event_id)
    return connection.execute(delete(events).where(events.c.id == event_id)).rowcount > 0


def _compare(
    connection: Connection, batch: list[tuple[Event, Seal]], changes: Changes
) -> tuple[list[tuple[Any, ...]], list[str]]:
    """The rows to write, and the ids of those that replace a stored one. Counts them in `changes`."""
    by_id = {key: (key, *event, digest) for event, (key, digest) in batch}
    known = select(events.c.id, events.c.digest).where(events.c.id.in_(list(by_id)))
    digests = {row[0]: row[1] for row in connection.execute(known).all()}
    changed = [row for row in by_id.values() if digests.get(row[0]) != row[-1]]
    stale = [row[0] for row in changed if row[0] in digests]
    changes.created += len(changed) - len(stale)
    changes.updated += len(stale)
    changes.unchanged += len(batch) - len(changed)
    return changed, stale


def _digest(event: Event) -> int:
    """The same for 2 and 2.0, and for one instant in two time zones."""
    amounts = (event.downtime_hours, event.repair_hours, event.cost, event.reading)
    content = (
        *event[:3],
        event.started_at.timestamp(),
        event.ended_at and event.ended_at.timestamp(),
        [None if amount is None else float(amount) for amount in amounts],
        (event.line, event.date_only, event.component, event.failure_mode, event.cause, event.cause_class),
        (event.description, event.meter, event.meter_reset),
    )
    return int.from_bytes(blake2b(ascii(content).encode(), digest_size=7).digest())
