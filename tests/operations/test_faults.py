import sqlite3
import time
from contextlib import closing

import pytest

from tests.support.servers import wait_until
from tests.support.service import Processes
from tests.support.storm import open_stack, run_storm


@pytest.mark.parametrize("embedded", [True, False], ids=["embedded", "postgresql and redis"])
def test_every_accepted_job_ends_once_with_the_result_of_a_calm_run(tmp_path, embedded):
    with open_stack(tmp_path, embedded) as stack:
        report = run_storm(stack, jobs=90, assets=20)
    assert report.wrong == []
    assert report.interrupted > 0, "no fault struck a running job, so nothing was shown"


def is_being_written(database):
    time.sleep(0.01)
    try:
        database.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError:
        return True
    database.rollback()
    return False


def test_an_import_killed_while_it_writes_leaves_nothing_then_ends_whole(tmp_path):
    rows = [f"P{n % 50},2024-01-{n % 28 + 1:02} {n % 24:02}:00,corrective,W{n}" for n in range(20_000)]
    export = "\n".join(["Asset,Start date,Work type,Work order", *rows]).encode()
    with Processes(tmp_path) as service:
        server = service.serve()
        with closing(sqlite3.connect(tmp_path / "data" / "fiabilis.db", timeout=0)) as database:
            job = service.client.post("/v1/imports", files={"file": ("orders.csv", export)}).json()
            # A lease's renewal holds the lock for a moment; only the import keeps it.
            wait_until(lambda: all(is_being_written(database) for _ in range(15)), what="the import's writes")
            service.kill(server)
            database.execute("PRAGMA busy_timeout = 10000")
            assert database.execute("SELECT count(*) FROM events").fetchone() == (0,)
            assert database.execute("SELECT count(*) FROM assets").fetchone() == (0,)
            service.serve()
            assert service.client.ended(job)["result"]["events"] == len(rows)
            assert database.execute("SELECT count(*) FROM events").fetchone() == (len(rows),)
