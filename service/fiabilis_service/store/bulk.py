"""Writing many rows of a history quickly."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from typing import Any, TypeVar

from sqlalchemy import Connection, Table, func, select

from fiabilis_service.store.columns import Instant

Item = TypeVar("Item")

# Well under the parameters that one statement may have: 32,766 on SQLite, 65,535 on PostgreSQL.
BATCH_ROWS = 5_000
# Holds the indexes of a million events, which are filled in no order.
SQLITE_CACHE_KIB = 128_000
_HISTORY_LOCK = 0x68697374


@dataclass
class Changes:
    created: int = 0
    updated: int = 0
    unchanged: int = 0


def batches(items: Iterable[Item], size: int = BATCH_ROWS) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def lock_histories(connection: Connection) -> None:
    """One writer of histories at a time, until the transaction ends: each compares before it writes."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock(_HISTORY_LOCK)))


def append(connection: Connection, table: Table, rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows given in the table's column order, several times faster than `insert`. No JSON columns."""
    if not rows:
        return
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(table.columns))
        statement = f"INSERT INTO {table.name} ({names}) VALUES ({marks})"
        connection.exec_driver_sql(statement, list(_with_written_instants(table, rows)))
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {table.name} ({names}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def widen_cache(connection: Connection) -> None:
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"PRAGMA cache_size = -{SQLITE_CACHE_KIB}")


def _with_written_instants(table: Table, rows: Sequence[Sequence[Any]]) -> Iterator[tuple[Any, ...]]:
    columns: list[Sequence[Any]] = list(zip(*rows, strict=True))
    for position, column in enumerate(table.columns):
        if isinstance(column.type, Instant):
            written = {moment: _written(moment) for moment in set(columns[position])}
            columns[position] = [written[moment] for moment in columns[position]]
    return zip(*columns, strict=True)


def _written(moment: datetime | None) -> str | None:
    """As SQLAlchemy writes it on SQLite, where instants are compared as text."""
    if moment is None:
        return None
    return moment.astimezone(UTC).isoformat(" ", "microseconds").removesuffix("+00:00")
