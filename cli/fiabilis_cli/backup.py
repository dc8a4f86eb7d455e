"""`fiabilis backup` and `fiabilis restore`."""

from pathlib import Path
from typing import Annotated

import typer

from fiabilis_cli.startup import DataDir, fail, open_runtime, read_settings
from fiabilis_service.store import backup as backups

commands = typer.Typer()


@commands.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to create.")], data_dir: DataDir = None
) -> None:
    """Copy the whole database to one file. The service may be running."""
    settings = read_settings(data_dir=data_dir)
    if not (settings.database_url or settings.sqlite_file.exists()):
        fail(f"There is no database at {settings.sqlite_file}. Give --data-dir or FIABILIS_DATABASE_URL.")
    with open_runtime(settings) as runtime:
        rows = backups.back_up(runtime.database, file)
    typer.echo(f"Saved {sum(rows.values())} rows to {file}.")


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Made by 'fiabilis backup'.")],
    data_dir: DataDir = None,
) -> None:
    """Load a backup into an empty database, SQLite or PostgreSQL."""
    with open_runtime(read_settings(data_dir=data_dir)) as runtime:
        rows = backups.restore(file, runtime.database)
    typer.echo(f"Restored {sum(rows.values())} rows from {file}.")
