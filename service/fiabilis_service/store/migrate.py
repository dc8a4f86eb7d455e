"""Bringing a database to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from fiabilis_service.store.database import Database

# Any constant will do, as long as every process takes the same one.
_MIGRATION_LOCK = 0x66696162


class NewerDatabase(RuntimeError):
    pass


def migrate(database: Database) -> None:
    """All or nothing. Of several processes that start together, one migrates and the others wait."""
    if database.is_sqlite and database.url.database:
        Path(database.url.database).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    config = Config()
    config.set_main_option("script_location", "fiabilis_migrations:.")
    with database.write() as connection:
        if not database.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        _refuse_newer(connection, ScriptDirectory.from_config(config))
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _refuse_newer(connection: Connection, scripts: ScriptDirectory) -> None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise NewerDatabase(
            f"The database has schema {revision}, written by a newer release of Fiabilis; this one knows "
            f"schemas up to {scripts.get_current_head()}. Upgrade Fiabilis."
        )
