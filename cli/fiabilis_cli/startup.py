"""What every command does first: read the settings and open the database."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from pydantic import ValidationError
from sqlalchemy.exc import ArgumentError, DatabaseError

from fiabilis_models.errors import Refusal
from fiabilis_service.analyses.kind import Kind
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.settings import Settings
from fiabilis_service.store.migrate import NewerDatabase, migrate
from fiabilis_service.validation import invalid_field

DataDir = Annotated[
    Path | None, typer.Option(help="Folder of the SQLite database.", show_default="./fiabilis-data")
]


def fail(message: str) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    raise typer.Exit(1)


def read_settings(**options: Any) -> Settings:
    """Options that were given override the environment."""
    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        fail(str(invalid_field(error.errors()[0], within=["settings"])))


@contextmanager
def open_storage(settings: Settings, kinds: Iterable[Kind[Any, Any]] = ()) -> Iterator[Runtime]:
    """On a migrated database. A refusal or a database failure ends the command with its cause."""
    try:
        runtime = Runtime(settings, kinds)
    except (ArgumentError, ValueError):
        fail("FIABILIS_DATABASE_URL is malformed. Write it as postgresql://USER:PASSWORD@HOST:PORT/NAME.")
    try:
        migrate(runtime.database)
        yield runtime
    except DatabaseError as error:
        fail(f"The database at {runtime.database.url.set(query={})} cannot be used: {error.orig}")
    except (Refusal, NewerDatabase, OSError) as error:
        fail(str(error))
    finally:
        runtime.close()


def stop_on_signals(runtime: Runtime) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: runtime.stopping.set())
