"""A fleet's refit in one server on SQLite, from the request to the published risk list."""

import sqlite3
from contextlib import closing
from functools import partial

from benchmarks.fleet_scale import DAYS, SHAPES, peer_seconds_per_asset, simulated
from benchmarks.speed.comparison import agreement, compare
from benchmarks.speed.server import Server, serving
from fiabilis_service.store.database import Database
from tests.support.fleets import store

ASSETS = 10_000


def beside_peer() -> None:
    """The peer fits each asset alone and the refit pools them, so the check is against the true shapes."""
    with serving() as server:
        _store_fleet(server, "small", 100)
        _store_fleet(server, "large", ASSETS)
        server.succeeded("/v1/fleets/small/refits?wait=60")
        before, runs = _bytes(server), []
        refit = partial(server.succeeded, "/v1/fleets/large/refits?wait=60")
        _, cpu = server.cost(lambda: runs.append(refit()["result"]))
        added, peak = _bytes(server) - before, server.peak_megabytes()
    shapes = [group["shape"] for group in sorted(runs[0]["groups"], key=lambda group: group["name"])]
    answers = (
        f"shapes and truth {agreement(SHAPES, shapes, 0.03)}; peak of {peak:.0f} MB; "
        f"{before / ASSETS / 1e3:.1f} kB of history an asset, and {added / ASSETS / 1e3:.1f} kB added"
    )
    compare(
        f"Refit of {ASSETS:,} assets", cpu, "surpyval", 1000 * ASSETS * peer_seconds_per_asset(), 30, answers
    )


def _store_fleet(server: Server, name: str, assets: int) -> None:
    database = Database(server.database_url)
    for number, shape in enumerate(SHAPES):
        failures = simulated(assets // len(SHAPES), shape)
        store(database, failures, DAYS, f"{name}{number}-", type=f"type {number}", site=name)
    database.close()
    recipe = {"source": {"site": name}, "preventive_cost": 1, "failure_cost": 8, "backtest": False}
    server.client.put(f"/v1/fleets/{name}", json=recipe).raise_for_status()


def _bytes(server: Server) -> int:
    with closing(sqlite3.connect(server.database_file)) as connection:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return int(connection.execute(query).fetchone()[0])
