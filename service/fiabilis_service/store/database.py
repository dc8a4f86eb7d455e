"""Connections and transactions, with the same behaviour on SQLite and PostgreSQL."""

import errno
import json
import math
import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError, SQLAlchemyError
from sqlalchemy.exc import TimeoutError as PoolTimeout

# SQLite has one writer at a time, and the largest import holds it for about a minute.
SQLITE_BUSY_SECONDS = 300
# The first with RETURNING, and its default limit on the parameters of a statement.
OLDEST_SQLITE, SQLITE_PARAMETERS = (3, 35), 32_766
CONNECT_SECONDS = 5
# PostgreSQL ends a transaction whose client has frozen or vanished, or its locks would stop the others.
SILENT_CLIENT_SECONDS = 60
# Together above the 40 threads that serve requests, so that a request never waits for a connection.
POOL_SIZE, POOL_OVERFLOW = 10, 40
_LIBPQ_OPTIONS = {
    "application_name": "fiabilis",
    "client_encoding": "utf8",
    "connect_timeout": CONNECT_SECONDS,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,
}


class MissingFile(Exception):
    pass


class Database:
    def __init__(self, url: str) -> None:
        self.url = make_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)
        # Threads queue here in turn; SQLite's own busy handler sleeps and can starve one of them.
        self._writer = threading.RLock() if self.is_sqlite else nullcontext()
        # When this process last ended a write, by `time.monotonic`: what it read earlier may be gone.
        self.written_at = -math.inf

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction: committed on leaving, rolled back on an exception. Never nest two."""
        with self._writer, self.engine.begin() as connection:
            if self.is_sqlite:
                # Taking the lock first: a read that later turns into a write fails without waiting.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                timeout = f"SET LOCAL idle_in_transaction_session_timeout = '{SILENT_CLIENT_SECONDS}s'"
                connection.exec_driver_sql(timeout)
            yield connection
        self.written_at = time.monotonic()

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Like `read`, but every query sees the database as the first one did."""
        with self.read() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            )
            yield connection

    def answers(self) -> bool:
        try:
            with self.read() as connection:
                return (
                    connection.exec_driver_sql("SELECT version_num FROM alembic_version").first() is not None
                )
        except (SQLAlchemyError, MissingFile):
            return False

    def close(self) -> None:
        self.engine.dispose()

    def forget_connections(self) -> None:
        """After a fork: leave the parent's connections open for the parent."""
        self.engine.dispose(close=False)


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def is_outage(error: BaseException) -> bool:
    """Whether storage is down, missing or full, so that the same work may succeed later."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if isinstance(error, DBAPIError) and error.connection_invalidated:
        return True
    return isinstance(error, OperationalError | InterfaceError | PoolTimeout | MissingFile)


def cause_of(outage: BaseException) -> str:
    """The driver's own words, without the statement."""
    return str(getattr(outage, "orig", outage)).strip()


def _to_json(value: Any) -> str:
    """Pydantic writes numbers ten times faster. What it would not escape or refuse is left to `json`."""
    with suppress(ValueError):
        written = to_json(value).decode("ascii")
        if "NaN" not in written and "Infinity" not in written:
            return written
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


def _from_json(written: str | bytes) -> Any:
    try:
        return from_json(written)
    except ValueError:  # It refuses half a surrogate pair, which a user's text may hold.
        return json.loads(written)


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        connect_args={"timeout": SQLITE_BUSY_SECONDS, "isolation_level": None},
        json_serializer=_to_json,
        json_deserializer=_from_json,
        hide_parameters=True,
        pool_size=POOL_SIZE,
        max_overflow=POOL_OVERFLOW,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, record: object) -> None:
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            found = sqlite3.sqlite_version
            raise sqlite3.NotSupportedError(
                f"this Python has SQLite {found}; use 3.35 or later, or PostgreSQL"
            )
        # Some builds allow more. With one limit everywhere, a query that passes the tests passes anywhere.
        connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, SQLITE_PARAMETERS)
        _use_write_ahead_log(connection)
        connection.execute("PRAGMA foreign_keys = ON")

    # SQLite goes on writing to a deleted file, and makes an empty one at the next connection.
    opened: list[int] = []

    @event.listens_for(engine, "checkout")
    def require_same_file(connection: object, record: object, proxy: object) -> None:
        try:
            inode = os.stat(url.database or "").st_ino
        except FileNotFoundError:
            inode = -1
        if not opened:
            opened.append(inode)
        if inode != opened[0]:
            raise MissingFile(f"{url.database} was deleted or replaced; restart Fiabilis")

    return engine


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """Changing the journal mode does not wait for a lock, and two processes may start together."""
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _postgresql_engine(url: URL) -> Engine:
    return create_engine(
        url.set(drivername="postgresql+psycopg"),
        # libpq would wait for hours on a server that has left the network. The URL's own options win.
        connect_args={name: value for name, value in _LIBPQ_OPTIONS.items() if name not in url.query},
        json_serializer=_to_json,
        json_deserializer=_from_json,
        hide_parameters=True,
        pool_pre_ping=True,
        pool_size=POOL_SIZE,
        max_overflow=POOL_OVERFLOW,
    )
