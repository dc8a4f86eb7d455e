"""Keeping what an import overwrites, and undoing the import."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, and_, delete, exists, func, insert, select, update

from fiabilis_service.store.bulk import batches, lock_histories
from fiabilis_service.store.columns import Instant, now
from fiabilis_service.store.database import upsert
from fiabilis_service.store.history_tables import assets, events, replaced_rows

_saved = replaced_rows.c
# In place of a table's name: the row lists the digests of the events that an import found as they were.
_REPEATS = "repeats"


@dataclass(frozen=True)
class Undone:
    events_deleted: int
    events_restored: int
    assets_deleted: int
    assets_restored: int


def keep(connection: Connection, table: Table, row_ids: Sequence[str], import_id: str | None) -> None:
    """Save one batch of rows as they are, before an import overwrites or deletes them."""
    if import_id is None or not row_ids:
        return
    query = select(table).where(table.c.id.in_(row_ids), table.c.import_id.is_distinct_from(import_id))
    until = {"replaced_at": now().isoformat()}
    saved = [
        {
            "import_id": import_id,
            "table_name": table.name,
            "row_id": row["id"],
            "previous_import_id": row["import_id"],
            "previous": {k: v.isoformat() if isinstance(v, datetime) else v for k, v in row.items()} | until,
        }
        for row in connection.execute(query).mappings()
    ]
    if saved:
        connection.execute(upsert(connection, replaced_rows).on_conflict_do_nothing(), saved)


def note_repeats(connection: Connection, digests: Sequence[int], import_id: str | None) -> None:
    """These events stay if the import that wrote them is undone while this one stands."""
    if import_id and digests:
        moment = now().isoformat(timespec="microseconds")
        row = {"import_id": import_id, "table_name": _REPEATS, "row_id": f"{moment} {digests[0]}"}
        connection.execute(insert(replaced_rows), row | {"previous": {"at": moment, "digests": digests}})


def overwrite(connection: Connection, table: Table, rows: Sequence[dict[str, Any]]) -> None:
    """Write whole rows, whether or not their ids exist."""
    if rows:
        statement = upsert(connection, table)
        values = {name: statement.excluded[name] for name in rows[0] if name != "id"}
        connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_=values), rows)


def undo_import(connection: Connection, import_id: str) -> Undone:
    """Delete what the import created and restore what it changed.

    A row that was changed or imported again since is left as it is, and so is an asset with other events.
    """
    lock_histories(connection)
    _hand_over(connection, import_id)
    _bequeath_deleted(connection, import_id)
    events_restored = _restore(connection, events, import_id)
    events_deleted = connection.execute(delete(events).where(events.c.import_id == import_id)).rowcount
    assets_restored = _restore(connection, assets, import_id)
    unused = ~exists().where(events.c.asset == assets.c.id)
    assets_deleted = connection.execute(
        delete(assets).where(assets.c.import_id == import_id, unused)
    ).rowcount
    # The assets that stay go with the imports of their events.
    heir = select(func.min(events.c.import_id)).where(events.c.asset == assets.c.id).scalar_subquery()
    connection.execute(update(assets).where(assets.c.import_id == import_id).values(import_id=heir))
    _pass_on(connection, import_id)
    return Undone(events_deleted, events_restored, assets_deleted, assets_restored)


def forget(connection: Connection, table: Table, which: ColumnElement[bool]) -> None:
    """Drop the saved states of rows that are about to be deleted."""
    doomed = select(table.c.id).where(which)
    connection.execute(
        delete(replaced_rows).where(_saved.table_name == table.name, _saved.row_id.in_(doomed))
    )


def _hand_over(connection: Connection, import_id: str) -> None:
    """Each event that a later import repeated becomes that import's, with the past that goes with it."""
    repeats = and_(_saved.table_name == _REPEATS, _saved.import_id != import_id)
    if not (pages := connection.execute(select(_saved.row_id, _saved.import_id).where(repeats)).all()):
        return
    own, of_events = events.c.import_id == import_id, _saved.table_name == events.name
    overwritten = and_(of_events, _saved.previous_import_id == import_id)
    # By digest: an event that it wrote, and the instants between which that content stood.
    written: dict[int, tuple[str, datetime, datetime]] = {}
    latest = now()
    for row in connection.execute(select(events.c.digest, events.c.id, events.c.updated_at).where(own)):
        written[row.digest] = (row.id, row.updated_at, latest)
    for state in connection.scalars(select(_saved.previous).where(overwritten)):
        until = datetime.fromisoformat(state["replaced_at"]) if "replaced_at" in state else latest
        written[state["digest"]] = (state["id"], datetime.fromisoformat(state["updated_at"]), until)
    for page, heir in sorted(map(tuple, pages)):
        listed = select(_saved.previous).where(repeats, _saved.import_id == heir, _saved.row_id == page)
        found = connection.scalars(listed).one()
        at = datetime.fromisoformat(found["at"])
        shared = written.keys() & found["digests"]
        if ids := [written.pop(key)[0] for key in shared if written[key][1] <= at <= written[key][2]]:
            connection.execute(update(events).where(own, events.c.id.in_(ids)).values(import_id=heir))
            states = update(replaced_rows).where(of_events, _saved.row_id.in_(ids))
            connection.execute(states.where(_saved.import_id == import_id).values(import_id=heir))
            connection.execute(states.where(overwritten).values(previous_import_id=heir))


def _bequeath_deleted(connection: Connection, import_id: str) -> None:
    """An event that it deleted and a later import made anew now comes back if that import is undone."""
    own = replaced_rows.alias("own")
    has_past = exists().where(
        own.c.import_id == events.c.import_id, own.c.table_name == events.name, own.c.row_id == events.c.id
    )
    made_anew = and_(events.c.id == _saved.row_id, events.c.import_id != import_id, ~has_past)
    saved_here = and_(_saved.import_id == import_id, _saved.table_name == events.name)
    connection.execute(
        update(replaced_rows).where(saved_here, made_anew).values(import_id=events.c.import_id)
    )


def _restore(connection: Connection, table: Table, import_id: str) -> int:
    instants = [column.name for column in table.columns if isinstance(column.type, Instant)]
    saved_here = and_(_saved.import_id == import_id, _saved.table_name == table.name)
    later = replaced_rows.alias("later")
    superseded = select(later.c.row_id).where(
        later.c.previous_import_id == import_id, later.c.table_name == table.name
    )
    # A row that is gone was deleted by this import, unless a later one took it over.
    deleted = and_(table.c.id.is_(None), _saved.row_id.not_in(superseded))
    saved_ids = select(_saved.row_id).outerjoin(table, _saved.row_id == table.c.id)
    row_ids = connection.scalars(saved_ids.where(saved_here, deleted | (table.c.import_id == import_id)))
    restored = 0
    for batch in batches(row_ids.all()):
        states = select(_saved.previous, _saved.previous_import_id).where(_saved.row_id.in_(batch))
        rows = [
            {name: state[name] for name in table.columns.keys()}  # noqa: SIM118
            | {name: datetime.fromisoformat(state[name]) for name in instants if state[name]}
            | {"import_id": writer}
            for state, writer in connection.execute(states.where(saved_here))
        ]
        if table is events:
            named = assets.c.id.in_({row["asset"] for row in rows})
            standing = set(connection.scalars(select(assets.c.id).where(named)))
            rows = [row for row in rows if row["asset"] in standing]
        overwrite(connection, table, rows)
        restored += len(rows)
    return restored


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
