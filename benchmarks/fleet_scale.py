"""A refit of 1,000 and of 10,000 simulated assets on PostgreSQL and Redis, with two workers.

Each asset has about twenty events. CPU time is that of the workers, the scheduler and PostgreSQL together.
The peer is a loop of surpyval Weibull fits, one per asset, on lives that are already in memory. Linux only.
"""

import os
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.tables import print_header, print_row, rounded
from fiabilis_service.fleets.manage import save_fleet, start
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.store import analyses
from tests.support.fleets import failure_days, store
from tests.support.servers import PostgreSQL, Redis, temporary_database, wait_until
from tests.support.service import Processes, open_runtime

DAYS, SHAPES, PEER_SAMPLE = 1825, (1.0, 2.5, 1.0, 1.6), 100


def simulated(assets, shape):
    rng = np.random.default_rng(round(10 * shape))
    return failure_days(rng, rng.gamma(4, 1 / 4, assets), DAYS, 92, shape)


def family_of(pid):
    children = (
        int(c)
        for task in Path(f"/proc/{pid}/task").iterdir()
        for c in (task / "children").read_text().split()
    )
    return [pid, *(descendant for child in children for descendant in family_of(child))]


def cpu_seconds(pids):
    """With that of the children that have ended."""
    stats = (
        Path(f"/proc/{p}/stat").read_text().rpartition(")")[2].split() for pid in pids for p in family_of(pid)
    )
    return sum(int(ticks) for stat in stats for ticks in stat[11:15]) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pids):
    statuses = (Path(f"/proc/{p}/status").read_text() for pid in pids for p in family_of(pid))
    return max(int(status.split("VmHWM:")[1].split()[0]) for status in statuses) / 1024


def refit(runtime, fleet, pids):
    cpu, run_id = cpu_seconds(pids), start(runtime, fleet, "refit").id

    def ended():
        with runtime.database.read() as connection:
            run = analyses.find(connection, run_id)
        return run.finished_at and run

    run = wait_until(ended, 900)
    assert run.result["failed"] == 0
    return (run.finished_at - run.created_at).total_seconds(), cpu_seconds(pids) - cpu


def measure(postgresql, redis, assets):
    with temporary_database(postgresql.url) as url, TemporaryDirectory() as folder:
        settings = {"broker_url": redis.url, "queue_prefix": f"scale{assets}"}
        with (
            open_runtime(url, **settings) as runtime,
            Processes(Path(folder), database_url=url, **settings) as processes,
        ):
            workers = [processes.start("worker", "--queue", "bulk", "--concurrency", 1).pid for _ in range(2)]
            pids = [*workers, processes.start("scheduler").pid, postgresql.process.pid]
            for number, shape in enumerate(SHAPES):
                failures = simulated(assets // len(SHAPES), shape)
                store(runtime.database, failures, DAYS, f"T{number}-", type=f"type {number}")
            with runtime.database.write() as connection:
                connection.exec_driver_sql("ANALYZE")
                events = connection.exec_driver_sql("SELECT count(*) FROM events").scalar()
            for fleet in ("warm-up", "timed"):
                save_fleet(runtime, fleet, FleetRecipe(preventive_cost=1, failure_cost=8, backtest=False))
            refit(runtime, "warm-up", pids)
            for name in ("first", "unchanged"):
                yield name, events, *refit(runtime, "timed", pids), peak_megabytes(workers)


def peer_seconds_per_asset():
    import surpyval

    lives = [
        np.diff([0, *own, DAYS]) for shape in SHAPES for own in simulated(PEER_SAMPLE // len(SHAPES), shape)
    ]
    lives, times = [gaps for gaps in lives if gaps.size > 2], []
    with warnings.catch_warnings(action="ignore"):
        for gaps in (lives[0], *lives):
            times.append(time.process_time())
            surpyval.Weibull.fit(gaps, c=np.arange(gaps.size) // (gaps.size - 1))
    return (time.process_time() - times[1]) / len(lives)


def main():
    peer = peer_seconds_per_asset()
    print(f"surpyval: {1000 * peer:.1f} ms of CPU per asset")
    times = ("Wall, s", "CPU, s", "CPU per asset, ms", "Times the peer")
    print_header("Assets", "Events", "Refit", *times, "Peak of a worker, MB")
    with PostgreSQL() as postgresql, Redis() as redis:
        for assets in (1000, 10_000):
            for name, events, wall, cpu, peak in measure(postgresql, redis, assets):
                figures = (wall, cpu, 1000 * cpu / assets, peer * assets / cpu, peak)
                print_row(f"{assets:,}", f"{events:,}", name, *map(rounded, figures))


if __name__ == "__main__":
    main()
