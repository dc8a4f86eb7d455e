"""Import options saved under a name."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, select

from fiabilis_service.store.columns import now
from fiabilis_service.store.database import upsert
from fiabilis_service.store.import_tables import import_mappings


class StoredMapping(NamedTuple):
    name: str
    options: dict[str, Any]
    updated_at: datetime


def save(connection: Connection, name: str, options: dict[str, Any]) -> StoredMapping:
    saved = StoredMapping(name, options, now())
    statement = upsert(connection, import_mappings).values(saved._asdict())
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_=saved._asdict()))
    return saved


def find(connection: Connection, name: str) -> StoredMapping | None:
    row = connection.execute(select(import_mappings).where(import_mappings.c.name == name)).first()
    return None if row is None else StoredMapping._make(row)


def by_name(connection: Connection, limit: int, after: str | None) -> list[StoredMapping]:
    query = select(import_mappings).order_by(import_mappings.c.name).limit(limit)
    if after is not None:
        query = query.where(import_mappings.c.name > after)
    return [StoredMapping._make(row) for row in connection.execute(query)]


def remove(connection: Connection, name: str) -> bool:
    return connection.execute(delete(import_mappings).where(import_mappings.c.name == name)).rowcount > 0
