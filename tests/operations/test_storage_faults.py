import resource
import sys

import psycopg
import pytest
from sqlalchemy import make_url, text

from tests.support.probe import PROBE, PROGRAM
from tests.support.service import Processes, open_client

QUICK = {"queued": False, "padding": [0.123456789] * 40_000}


def assert_unavailable(response):
    assert (response.status_code, response.json()["code"]) == (503, "unavailable")
    assert response.headers["Retry-After"]


@pytest.mark.skipif(sys.platform != "linux", reason="prlimit is Linux's")
def test_a_full_disk_gives_503_and_leaves_nothing_half_written(tmp_path):
    """A cap on the size of the server's files stands in for the disk's."""
    with Processes(tmp_path, PROGRAM) as service:
        server = service.serve()
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (2 * 2**20, resource.RLIM_INFINITY))
        answers = [service.client.post("/v1/analyses/probe", json=QUICK) for _ in range(8)]
        assert_unavailable(answers[-1])
        assert_unavailable(service.client.post("/v1/imports", files={"file": ("big.csv", b"a,b\n" * 2**20)}))
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        accepted = {answer.json()["id"] for answer in answers if answer.is_success}
        stored = service.client.get("/v1/analyses").json()["items"]
        assert {item["id"] for item in stored} == accepted != set()
        assert all(
            service.client.get(f"/v1/analyses/{one}/inputs").json()["request"] == QUICK for one in accepted
        )
        assert service.client.analyse("probe", QUICK)["status"] == "succeeded"


def test_a_deleted_sqlite_file_gives_503_instead_of_accepting_work_into_the_void(sqlite_url, tmp_path):
    with open_client(sqlite_url, [PROBE], workers=False) as client:
        (tmp_path / "fiabilis.db").unlink()
        assert_unavailable(client.post("/v1/analyses/probe", json={}))
        assert client.get("/readyz").status_code == 503
        assert client.get("/healthz").status_code == 200


def test_an_unreachable_postgresql_database_gives_503_until_it_is_back(postgresql_server_url, postgresql_url):
    name = make_url(postgresql_url).database
    with (
        open_client(postgresql_url, [PROBE]) as client,
        psycopg.connect(postgresql_server_url, autocommit=True) as admin,
    ):
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        admin.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", [name]
        )
        assert_unavailable(client.post("/v1/analyses/probe", json={}))
        assert client.get("/readyz").json() == {"database": False, "broker": True}
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert client.analyse("probe", {})["status"] == "succeeded"
        with client.runtime.database.read() as connection:
            assert connection.scalar(text("SELECT count(*) FROM analyses")) == 1
