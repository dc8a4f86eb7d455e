"""Keeping what an import overwrites, and undoing the import."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, and_, delete, exists, select, update

from fiabilis_service.store.bulk import batches, lock_histories
from fiabilis_service.store.columns import Instant
from fiabilis_service.store.database import upsert
from fiabilis_service.store.history_tables import assets, events, replaced_rows

_saved = replaced_rows.c


@dataclass(frozen=True)
class Undone:
    events_deleted: int
    events_restored: int
    assets_deleted: int
    assets_restored: int


def keep(connection: Connection, table: Table, row_ids: Sequence[str], import_id: str | None) -> None:
    """Save one batch of rows as they are, before an import overwrites them."""
    if import_id is None or not row_ids:
        return
    query = select(table).where(table.c.id.in_(row_ids), table.c.import_id.is_distinct_from(import_id))
    saved = [
        {
            "import_id": import_id,
            "table_name": table.name,
            "row_id": row["id"],
            "previous_import_id": row["import_id"],
            "previous": {k: v.isoformat() if isinstance(v, datetime) else v for k, v in row.items()},
        }
        for row in connection.execute(query).mappings()
    ]
    if saved:
        connection.execute(upsert(connection, replaced_rows).on_conflict_do_nothing(), saved)


def overwrite(connection: Connection, table: Table, rows: Sequence[dict[str, Any]]) -> None:
    """Write whole rows, whether or not their ids exist."""
    if rows:
        statement = upsert(connection, table)
        values = {name: statement.excluded[name] for name in rows[0] if name != "id"}
        connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_=values), rows)


def undo_import(connection: Connection, import_id: str) -> Undone:
    """Delete what the import created and restore what it changed.

    A row that was changed again since is left as it is, and so is an asset that has other events.
    """
    lock_histories(connection)
    events_restored = _restore(connection, events, import_id)
    events_deleted = connection.execute(delete(events).where(events.c.import_id == import_id)).rowcount
    assets_restored = _restore(connection, assets, import_id)
    unused = ~exists().where(events.c.asset == assets.c.id)
    assets_deleted = connection.execute(
        delete(assets).where(assets.c.import_id == import_id, unused)
    ).rowcount
    _pass_on(connection, import_id)
    return Undone(events_deleted, events_restored, assets_deleted, assets_restored)


def forget(connection: Connection, table: Table, which: ColumnElement[bool]) -> None:
    """Drop the saved states of rows that are about to be deleted."""
    doomed = select(table.c.id).where(which)
    connection.execute(
        delete(replaced_rows).where(_saved.table_name == table.name, _saved.row_id.in_(doomed))
    )


def _restore(connection: Connection, table: Table, import_id: str) -> int:
    instants = [column.name for column in table.columns if isinstance(column.type, Instant)]
    saved_here = and_(_saved.import_id == import_id, _saved.table_name == table.name)
    still_its_own = select(table.c.id).join(replaced_rows, _saved.row_id == table.c.id)
    row_ids = connection.scalars(still_its_own.where(saved_here, table.c.import_id == import_id)).all()
    for batch in batches(row_ids):
        rows = connection.scalars(select(_saved.previous).where(saved_here, _saved.row_id.in_(batch))).all()
        for row in rows:
            row.update({name: datetime.fromisoformat(row[name]) for name in instants if row[name]})
        overwrite(connection, table, rows)
    return len(row_ids)


def _pass_on(connection: Connection, import_id: str) -> None:
    """A later import that overwrote this one's row now goes back to what stood before this one."""
    own = replaced_rows.alias("own")
    same_row = and_(
        own.c.import_id == import_id, own.c.table_name == _saved.table_name, own.c.row_id == _saved.row_id
    )
    later = _saved.previous_import_id == import_id
    inherited = {"previous": own.c.previous, "previous_import_id": own.c.previous_import_id}
    connection.execute(update(replaced_rows).where(later, same_row).values(inherited))
    connection.execute(delete(replaced_rows).where(later | (_saved.import_id == import_id)))
