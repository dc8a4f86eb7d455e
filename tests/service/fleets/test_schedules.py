import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from sqlalchemy import select, update

from fiabilis_service.fleets.manage import fire_schedules
from fiabilis_service.fleets.recipe import FleetSchedule
from fiabilis_service.store.columns import now
from fiabilis_service.store.fleet_tables import fleet_runs, fleets
from tests.support.fleets import risks
from tests.support.servers import wait_until
from tests.support.service import Processes, open_client, open_runtime

NIGHTLY = {"cron": "30 2 * * *", "time_zone": "Europe/Paris"}


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def make_due(runtime, moment):
    with runtime.database.write() as connection:
        connection.execute(update(fleets).values(next_refit_at=moment))


def fired(runtime):
    with runtime.database.read() as connection:
        return sorted(filter(None, connection.scalars(select(fleet_runs.c.due_at))))


def cancel_last(client):
    client.post(f"/v1/analyses/{client.get('/v1/fleets/f').json()['last_refit_id']}/cancel")


@pytest.mark.parametrize(
    "nights",
    [
        # 02:30 does not exist on 30 March, and comes twice on 26 October.
        [utc(2025, 3, 29, 1, 30), utc(2025, 3, 30, 1, 0), utc(2025, 3, 31, 0, 30)],
        [utc(2025, 10, 25, 0, 30), utc(2025, 10, 26, 0, 30), utc(2025, 10, 27, 1, 30)],
    ],
)
def test_two_schedulers_fire_once_a_night_across_a_clock_change(database_url, nights):
    with open_client(database_url, workers=False) as client, open_runtime(database_url) as other:
        client.put("/v1/fleets/f", json={"schedule": NIGHTLY})
        make_due(other, nights[0])
        with ThreadPoolExecutor(2) as threads:
            for moment in (
                night.replace(hour=0, minute=0) + timedelta(minutes=m)
                for night in nights
                for m in range(0, 180, 30)
            ):
                list(threads.map(fire_schedules, (client.runtime, other), [moment] * 2))
                cancel_last(client)
        assert fired(other) == nights


def test_the_repeated_hour_never_gives_a_past_time():
    assert FleetSchedule(**NIGHTLY).next_after(utc(2025, 10, 26, 1, 10)) == utc(2025, 10, 27, 1, 30)


def test_missed_ticks_collapse_and_runs_never_overlap(sqlite_url):
    with open_client(sqlite_url, workers=False) as client:
        client.put("/v1/fleets/f", json={"schedule": NIGHTLY})
        make_due(client.runtime, utc(2025, 1, 1, 1, 30))
        client.put("/v1/fleets/f", json={"schedule": NIGHTLY, "horizon_days": 7})
        for date in (10, 10, 11, 12, 13):
            fire_schedules(client.runtime, utc(2025, 1, date, 12))
        assert fired(client.runtime) == [utc(2025, 1, 1, 1, 30)]
        cancel_last(client)
        for _ in range(3):
            fire_schedules(client.runtime, utc(2025, 1, 13, 12))
        assert fired(client.runtime)[1:] == [utc(2025, 1, 11, 1, 30)]
        assert client.get("/v1/fleets/f").json()["next_refit_at"] == "2025-01-14T01:30:00Z"


@pytest.mark.parametrize(
    "cron", ["* * * * * *", "61 * * * *", "0 0 30 2 *", "nightly", "*/0 * * * *", "² * * * *"]
)
def test_a_bad_schedule_is_refused(client, cron):
    answer = client.put("/v1/fleets/bad", json={"schedule": {"cron": cron}})
    assert (answer.status_code, "five cron fields" in answer.json()["detail"]) == (422, True)


def test_the_example_and_a_schedule_with_real_processes(tmp_path, postgresql_url, redis_url):
    settings = {"database_url": postgresql_url, "broker_url": redis_url, "queue_prefix": tmp_path.name}
    with (
        Processes(tmp_path, tick_seconds=0.1, **settings) as processes,
        open_runtime(postgresql_url) as runtime,
    ):
        for command in ("scheduler", "scheduler", "worker"):
            processes.start(command)
        processes.serve()
        example, client = Path(__file__).parents[3] / "examples" / "sync_and_refit.py", processes.client
        command = [sys.executable, example, str(client.base_url)]
        printed = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
        assert [line[:5] for line in printed.splitlines()[-4:]] == ["P-101", "P-104", "P-102", "P-103"]
        client.put("/v1/fleets/example", json={"horizon_days": 7, "schedule": {"cron": "0 0 29 2 *"}})
        make_due(runtime, due := now())
        wait_until(lambda: risks(client, "example")["P-101"]["horizon_days"] == 7)
        assert (fired(runtime), len(client.get("/v1/fleets/example/refits").json()["items"])) == ([due], 2)
