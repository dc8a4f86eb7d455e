import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text
from sqlalchemy.exc import DatabaseError

from fiabilis_service.store.columns import metadata
from fiabilis_service.store.migrate import NewerDatabase, migrate
from tests.support.service import open_runtime


def test_the_migrated_schema_is_the_declared_one(database_url):
    with open_runtime(database_url) as runtime, runtime.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_database_from_a_newer_release_is_refused_by_name(database_url):
    with open_runtime(database_url) as runtime:
        with runtime.database.write() as connection:
            connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        with pytest.raises(NewerDatabase, match="9999"):
            migrate(runtime.database)


def test_a_sqlite_that_is_too_old_is_refused_by_name(sqlite_url, monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 31, 1))
    with pytest.raises(DatabaseError, match=r"3\.35 or later"), open_runtime(sqlite_url):
        pass
