"""Backups. A backup is a SQLite file, whichever database it comes from or goes to."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection, Table, bindparam, func, insert, inspect, select, update
from sqlalchemy.exc import DatabaseError

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.store.database import Database
from fiabilis_service.store.migrate import migrate
from fiabilis_service.store.tables import TABLES

# A row can hold a request or a piece of an upload of several megabytes.
ROWS_AT_ONCE, HEAVY_ROWS_AT_ONCE = 5000, 20


def back_up(database: Database, file: Path) -> dict[str, int]:
    """One consistent snapshot, taken while the service runs. Returns the rows of each table."""
    if file.exists():
        raise InvalidInput(
            say("{file} exists. Give a new name.", "{file} existe. Donnez un autre nom.", file=file)
        )
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        draft = Path(folder, "backup.db")
        with _opened(draft) as copy:
            migrate(copy)
            rows = _copy_all(database, copy)
        draft.chmod(0o600)
        draft.rename(file)
    return rows


def restore(file: Path, database: Database) -> dict[str, int]:
    """Into an empty database, all or nothing. The file itself is not changed."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(shutil.copyfile(file, Path(folder, "backup.db")))
        # A live database, rather than a backup, may have its last changes in this second file.
        if (log := Path(f"{file}-wal")).exists():
            shutil.copyfile(log, f"{draft}-wal")
        with _opened(draft) as copy:
            _require_backup(copy, file)
            migrate(copy)
            return _copy_all(copy, database)


@contextmanager
def _opened(file: Path) -> Iterator[Database]:
    with closing(Database(f"sqlite:///{file}")) as database:
        yield database


def _require_backup(copy: Database, file: Path) -> None:
    try:
        with copy.engine.connect() as connection:
            intact = connection.exec_driver_sql("PRAGMA quick_check").scalar() == "ok"
            if intact and inspect(connection).has_table("analyses"):
                return
    except DatabaseError:
        pass
    reason = say(
        "{file} is not a Fiabilis backup, or is damaged.",
        "{file} n’est pas une sauvegarde de Fiabilis, ou est endommagé.",
        file=file,
    )
    raise InvalidInput(reason)


def _copy_all(source: Database, target: Database) -> dict[str, int]:
    with source.snapshot() as reading, target.write() as writing:
        if any(writing.execute(select(1).select_from(table).limit(1)).first() for table in TABLES):
            raise InvalidInput(_NOT_EMPTY)
        return {table.name: _copy_table(table, reading, writing) for table in TABLES}


def _copy_table(table: Table, reading: Connection, writing: Connection) -> int:
    # A row may refer to a later row of its own table, so those references are set afterwards.
    inward = [key.parent for key in table.foreign_keys if key.column.table is table]
    query = select(*(column for column in table.columns if not any(column is other for other in inward)))
    at_once = HEAVY_ROWS_AT_ONCE if table.info.get("heavy") else ROWS_AT_ONCE
    copied = 0
    for rows in reading.execute(query.execution_options(yield_per=at_once)).mappings().partitions():
        writing.execute(insert(table), [dict(row) for row in rows])
        copied += len(rows)
    for column in inward:
        (key,) = table.primary_key
        links = reading.execute(select(key, column).where(column.is_not(None))).all()
        if links:
            statement = update(table).where(key == bindparam("_row")).values({column: bindparam("_target")})
            writing.execute(statement, [{"_row": row, "_target": target} for row, target in links])
    serial = table.autoincrement_column
    if serial is not None and copied and writing.dialect.name == "postgresql":
        writing.execute(
            select(func.setval(func.pg_get_serial_sequence(table.name, serial.name), func.max(serial)))
        )
    return copied


_NOT_EMPTY = Text(
    "The database is not empty. Restore into a new one.",
    "La base de données n’est pas vide. Restaurez dans une base neuve.",
)
