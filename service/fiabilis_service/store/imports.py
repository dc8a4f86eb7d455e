"""Imports that were made, the fate of their rows, and what an import needs to know of stored histories."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

from sqlalchemy import Connection, func, insert, select, tuple_, update

from fiabilis_service.store import replaced
from fiabilis_service.store.bulk import append, batches
from fiabilis_service.store.columns import now
from fiabilis_service.store.events import Event
from fiabilis_service.store.history_tables import assets, events
from fiabilis_service.store.import_tables import import_rows, imports

RowOutcome: TypeAlias = Literal["merged", "skipped"]


class Import(NamedTuple):
    id: str
    file_name: str
    rows: int
    events: int
    assets: int
    imported_at: datetime
    undone_at: datetime | None


class RowNote(NamedTuple):
    table_number: int
    row_number: int
    sheet: str | None
    outcome: RowOutcome
    code: str
    column_name: str | None
    value: str | None
    merged_into: int | None


class Whereabouts(NamedTuple):
    site: str | None
    time_zone: str


def add(connection: Connection, import_id: str, file_name: str, rows: int, events: int, assets: int) -> None:
    connection.execute(
        insert(imports), Import(import_id, file_name, rows, events, assets, now(), None)._asdict()
    )


def find(connection: Connection, import_id: str) -> Import | None:
    row = connection.execute(select(imports).where(imports.c.id == import_id)).first()
    return None if row is None else Import._make(row)


def newest(connection: Connection, limit: int, before: tuple[datetime, str] | None) -> list[Import]:
    query = select(imports).order_by(imports.c.imported_at.desc(), imports.c.id.desc()).limit(limit)
    if before:
        query = query.where(tuple_(imports.c.imported_at, imports.c.id) < before)
    return [Import._make(row) for row in connection.execute(query)]


def undo(connection: Connection, import_id: str) -> replaced.Undone | None:
    """None unless the import was made and is not undone yet."""
    standing = (imports.c.id == import_id, imports.c.undone_at.is_(None))
    if connection.execute(update(imports).where(*standing).values(undone_at=now())).rowcount:
        return replaced.undo_import(connection, import_id)
    return None


def add_notes(connection: Connection, import_id: str, notes: Sequence[RowNote]) -> None:
    append(connection, import_rows, [(import_id, *note) for note in notes])


def notes(
    connection: Connection,
    import_id: str,
    outcome: RowOutcome | None,
    code: str | None,
    limit: int,
    after: tuple[int, int] | None,
) -> list[RowNote]:
    """In the file's order. `after` is the (table_number, row_number) that ended the last page."""
    column = import_rows.c
    query = select(*(column[name] for name in RowNote._fields)).where(column.import_id == import_id)
    if outcome:
        query = query.where(column.outcome == outcome)
    if code:
        query = query.where(column.code == code)
    if after:
        query = query.where(tuple_(column.table_number, column.row_number) > after)
    rows = connection.execute(query.order_by(column.table_number, column.row_number).limit(limit))
    return [RowNote._make(row) for row in rows]


def whereabouts(connection: Connection) -> dict[str, Whereabouts]:
    """Of every stored asset."""
    rows = connection.execute(select(assets.c.id, assets.c.site, assets.c.time_zone))
    return {asset: Whereabouts(site, zone) for asset, site, zone in rows}


def events_of_orders(connection: Connection, orders: Sequence[tuple[str, str]]) -> dict[str, tuple[str, str]]:
    """The ids of the stored events of one batch of (asset, work order), and the order of each."""
    order = (events.c.asset, events.c.work_order)
    # Only the few orders whose first line is stored are searched for: order numbers have no index.
    ids = [Event(asset, number, "failure", now()).id for asset, number in orders]
    stored = {
        (asset, number) for asset, number in connection.execute(select(*order).where(events.c.id.in_(ids)))
    }
    lines = select(events.c.id, *order).where(
        events.c.asset.in_({asset for asset, _ in stored}), tuple_(*order).in_(stored)
    )
    return {key: (asset, number) for key, asset, number in connection.execute(lines)} if stored else {}


def count_between(
    connection: Connection, asset_ids: Iterable[str], kinds: Sequence[str], first: datetime, last: datetime
) -> int:
    query = select(func.count()).where(events.c.kind.in_(kinds), events.c.started_at.between(first, last))
    return sum(connection.scalar(query.where(events.c.asset.in_(batch))) or 0 for batch in batches(asset_ids))
