"""Reading the histories of many assets at once. Instants are whole seconds since 1970-01-01 UTC."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Connection, and_, cast, extract, func, select

from fiabilis_service.store.assets import Asset, AssetFilters, conditions
from fiabilis_service.store.bulk import batches
from fiabilis_service.store.events import CauseClass, Event, EventKind
from fiabilis_service.store.history_tables import assets, events

# Keeps the sum of eight million digests within 64 bits.
_DIGEST_MODULUS = 2**40


class Entry(NamedTuple):
    """What a derivation needs of an event."""

    start: int
    end: int | None
    kind: EventKind
    work_order: str
    date_only: bool = False
    downtime_hours: float | None = None
    repair_hours: float | None = None
    component: str | None = None
    failure_mode: str | None = None
    cause: str | None = None
    cause_class: CauseClass | None = None
    cost: float | None = None
    meter: str | None = None
    reading: float | None = None
    meter_reset: bool = False
    line: str = ""

    @classmethod
    def of(cls, event: Event) -> "Entry":
        end = None if event.ended_at is None else int(event.ended_at.timestamp() // 1)
        start = int(event.started_at.timestamp() // 1)
        return cls(start, end, *(getattr(event, name) for name in cls._fields[2:]))


class Extent(NamedTuple):
    """How far one asset's events reach."""

    record_set: str | None
    site: str | None
    in_service: int | None
    events: int
    first: int | None
    # Leaves out the events that were dated in the future when they were stored.
    last: int | None


def entries_of(connection: Connection, asset_ids: Iterable[str]) -> dict[str, list[Entry]]:
    """In no order. An asset without events has an empty list."""
    instants = [_seconds(connection, events.c[name]) for name in ("started_at", "ended_at")]
    query = select(events.c.asset, *instants, *(events.c[name] for name in Entry._fields[2:]))
    found: dict[str, list[Entry]] = {asset_id: [] for asset_id in asset_ids}
    for batch in batches(found):
        for row in connection.execute(query.where(events.c.asset.in_(batch))).all():
            found[row[0]].append(Entry._make(row[1:]))
    return found


def extents_around(connection: Connection, chosen: Sequence[Asset]) -> list[Extent]:
    """Those of every asset that shares a record set with a chosen one, or has none and shares its site."""
    own = events.c.asset == assets.c.id
    started = select(events.c.started_at).where(own).limit(1)
    happened = started.where(events.c.started_at <= events.c.updated_at)
    query = select(
        assets.c.record_set,
        assets.c.site,
        _seconds(connection, assets.c.in_service_at),
        select(func.count()).where(own).scalar_subquery(),
        _seconds(connection, started.order_by(events.c.started_at).scalar_subquery()),
        _seconds(connection, happened.order_by(events.c.started_at.desc()).scalar_subquery()),
    )
    sites = {asset.site for asset in chosen if asset.record_set is None}
    sets = {asset.record_set for asset in chosen if asset.record_set}
    loose = assets.c.record_set.is_(None)
    groups: list[ColumnElement[bool]] = [assets.c.record_set.in_(batch) for batch in batches(sets)]
    groups += [and_(loose, assets.c.site.in_(batch)) for batch in batches(sites - {None})]
    groups += [and_(loose, assets.c.site.is_(None))] if None in sites else []
    return [Extent._make(row) for group in groups for row in connection.execute(query.where(group))]


def count_events(connection: Connection, filters: AssetFilters) -> int:
    chosen = select(assets.c.id).where(*conditions(connection, filters))
    return connection.scalar(select(func.count()).where(events.c.asset.in_(chosen))) or 0


def event_digests(connection: Connection, asset_ids: Iterable[str]) -> dict[str, int]:
    """A number that changes whenever one of an asset's events is added, changed or deleted; 0 for none."""
    found = dict.fromkeys(asset_ids, 0)
    query = select(events.c.asset, func.sum(events.c.digest % _DIGEST_MODULUS)).group_by(events.c.asset)
    for batch in batches(list(found)):
        found |= {row[0]: int(row[1]) for row in connection.execute(query.where(events.c.asset.in_(batch)))}
    return found


def _seconds(connection: Connection, instant: ColumnElement[Any]) -> ColumnElement[int]:
    if connection.dialect.name == "sqlite":
        return cast(func.strftime("%s", func.substr(instant, 1, len("2000-01-01 00:00:00"))), BigInteger)
    return cast(func.floor(extract("epoch", instant)), BigInteger)
