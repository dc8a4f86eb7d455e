import asyncio
import sys
from pathlib import Path

import httpx
import pytest
from sqlalchemy import text

from tests.support.probe import PROGRAM
from tests.support.service import Processes, open_runtime

CLIENTS = 50
LIVES = {"family": "exponential", "data": {"time": [100, 150, 200, 280, 350]}}


def export(number):
    rows = [f"P{number % 5},2024-01-{day:02} 08:00,corrective,W{number % 10}-{day}" for day in range(1, 21)]
    return "\n".join(["Asset,Start date,Work type,Work order", *rows]).encode()


async def one_client(http, number):
    shared = await http.post("/v1/analyses/probe?wait=60", json={}, headers={"Idempotency-Key": "queued"})
    quick = await http.post("/v1/analyses/life-fit", json=LIVES, headers={"Idempotency-Key": "quick"})
    imported = await http.post("/v1/imports?wait=60", files={"file": ("orders.csv", export(number))})
    own = await http.post("/v1/analyses/probe", json={"shape": number + 1})
    location = own.headers["location"]
    ends = await asyncio.gather(http.get(f"{location}?wait=60"), http.post(f"{location}/cancel"))
    assert [answer.status_code for answer in (shared, quick, imported, *ends)] == [201, 201, 201, 200, 200]
    assert imported.json()["status"] == "succeeded", imported.json()["error"]
    assert ends[0].json()["status"] == ends[1].json()["status"] in ("succeeded", "cancelled")
    return shared.json()["id"], quick.json()["id"]


def many(service, client, clients=CLIENTS):
    async def run():
        limits = httpx.Limits(max_connections=None)
        async with httpx.AsyncClient(
            base_url=service.client.base_url, timeout=300, limits=limits, trust_env=False
        ) as http:
            return await asyncio.gather(*(client(http, number) for number in range(clients)))

    return asyncio.run(run())


def test_fifty_clients_meet_no_error_and_no_duplicate(tmp_path, database_url):
    with Processes(tmp_path, PROGRAM, database_url=database_url) as service:
        service.serve()
        assert len(set(many(service, one_client))) == 1
    assert '"level": "error"' not in (tmp_path / "serve.log").read_text()
    with open_runtime(database_url) as runtime, runtime.database.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM analyses")) == 2 + 2 * CLIENTS
        assert connection.scalar(text("SELECT count(*) FROM events")) == 10 * 20


@pytest.mark.skipif(sys.platform != "linux", reason="/proc is Linux's")
def test_waiting_clients_hold_neither_a_thread_nor_a_connection(tmp_path):
    """More wait than there are threads or connections, and the request that frees them still gets in."""
    waiting = 120
    with Processes(tmp_path, PROGRAM) as service:
        server = service.serve()
        job = service.client.post("/v1/analyses/probe", json={"until_exists": str(tmp_path / "never")})

        def sockets():
            return sum("socket:" in str(file.resolve()) for file in Path(f"/proc/{server.pid}/fd").iterdir())

        async def client(http, number):
            if number:
                return (await http.get(f"{job.headers['location']}?wait=60")).json()["status"]
            while sockets() < waiting:
                await asyncio.sleep(0.05)
            await asyncio.sleep(0.5)
            return (await http.post(f"{job.headers['location']}/cancel")).json()["status"]

        assert set(many(service, client, waiting + 1)) == {"cancelled"}
