"""`fiabilis keys`."""

import time
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table

from fiabilis_cli.startup import DataDir, fail, open_storage, read_settings
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store import keys

commands = typer.Typer(name="keys", help="Create, list and revoke API keys.", no_args_is_help=True)


@commands.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use it.")] = "default",
    read_only: Annotated[bool, typer.Option("--read-only", help="It can read and predict only.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Print a new key. From the first key on, every request needs one."""
    with open_storage(read_settings(data_dir=data_dir)) as runtime, runtime.database.write() as connection:
        key, secret = keys.create(connection, name, read_only)
    _let_servers_notice(runtime)
    typer.echo(f"Created key {key.id}. Keep it now: it is not stored and cannot be shown again.", err=True)
    typer.echo(secret)


@commands.command("list")
def list_keys(data_dir: DataDir = None) -> None:
    """Show every key's id, name and access."""
    table = Table("Id", "Name", "Access", "Created", "Revoked", box=None)
    with open_storage(read_settings(data_dir=data_dir)) as runtime, runtime.database.read() as connection:
        for key in keys.all_keys(connection):
            access = "read-only" if key.read_only else "read-write"
            revoked = f"{key.revoked_at:%Y-%m-%d}" if key.revoked_at else ""
            table.add_row(key.id, key.name, access, f"{key.created_at:%Y-%m-%d}", revoked)
    Console(markup=False, emoji=False).print(table)


@commands.command()
def revoke(
    key_id: Annotated[str, typer.Argument(metavar="ID", help="As shown by 'fiabilis keys list'.")],
    data_dir: DataDir = None,
) -> None:
    """Refuse a key from now on."""
    with open_storage(read_settings(data_dir=data_dir)) as runtime, runtime.database.write() as connection:
        if not keys.revoke(connection, key_id):
            fail("No key has this id. 'fiabilis keys list' shows them.")
    _let_servers_notice(runtime)
    typer.echo(f"Revoked key {key_id}.")


def _let_servers_notice(runtime: Runtime) -> None:
    """So that the change holds everywhere by the time the command ends."""
    time.sleep(runtime.settings.key_memory_seconds)
