"""The commands that look after the database."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from fiabilis_cli.startup import DataDir, fail, open_storage, read_settings
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store import backup as backups

commands = typer.Typer()


@commands.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database to this release's schema. Every other command does so too."""
    with open_storage(read_settings(data_dir=data_dir)):
        typer.echo("The database is up to date.")


@commands.command()
def check(data_dir: DataDir = None) -> None:
    """Exit with 0 if the database and the broker answer."""
    with closing(Runtime(read_settings(data_dir=data_dir), ())) as runtime:
        if not runtime.database.answers():
            fail("The database does not answer, or has not been migrated.")
        if not runtime.broker.answers():
            fail("The broker does not answer.")
    typer.echo("The database and the broker answer.")


@commands.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to create.")], data_dir: DataDir = None
) -> None:
    """Copy the whole database to one file. The service may be running."""
    settings = read_settings(data_dir=data_dir)
    if not (settings.database_url or settings.sqlite_file.exists()):
        fail(f"There is no database at {settings.sqlite_file}. Give --data-dir or FIABILIS_DATABASE_URL.")
    with open_storage(settings) as runtime:
        rows = backups.back_up(runtime.database, file)
    typer.echo(f"Saved {sum(rows.values())} rows to {file}.")


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Made by 'fiabilis backup'.")],
    data_dir: DataDir = None,
) -> None:
    """Load a backup into an empty database, SQLite or PostgreSQL."""
    with open_storage(read_settings(data_dir=data_dir)) as runtime:
        rows = backups.restore(file, runtime.database)
    typer.echo(f"Restored {sum(rows.values())} rows from {file}.")
