import os

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from tests.support.servers import PostgreSQL, Redis, temporary_database

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# A developer's own installation must never be the one under test.
for name in [name for name in os.environ if name.startswith("FIABILIS_") and "_TEST_" not in name]:
    del os.environ[name]


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def postgresql_server_url():
    if url := os.environ.get("FIABILIS_TEST_DATABASE_URL"):
        yield url
    else:
        with PostgreSQL() as server:
            yield server.url


@pytest.fixture(scope="session")
def redis_url():
    if url := os.environ.get("FIABILIS_TEST_BROKER_URL"):
        yield url
    else:
        with Redis() as server:
            yield server.url


@pytest.fixture
def postgresql_url(postgresql_server_url):
    with temporary_database(postgresql_server_url) as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'fiabilis.db'}"


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """Shared by all tests: for those that do not mind what else is stored."""
    yield from _client(f"sqlite:///{tmp_path_factory.mktemp('shared') / 'fiabilis.db'}")


@pytest.fixture
def empty_client(sqlite_url):
    """On a new SQLite database."""
    yield from _client(sqlite_url)


@pytest.fixture
def each_client(database_url):
    """On a new database: the test runs once on SQLite and once on PostgreSQL."""
    yield from _client(database_url)


def _client(database_url):
    # Imported here so that tests of the mathematics alone do not load the service.
    from tests.support.service import open_client

    with open_client(database_url) as client:
        yield client
