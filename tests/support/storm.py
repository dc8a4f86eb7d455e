"""Mixed jobs sent to real processes while those processes and their servers are killed and frozen."""

import itertools
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import httpx
import numpy as np
from sqlalchemy import text

from fiabilis_service.store.database import Database
from tests.support import fleets
from tests.support.probe import PROGRAM
from tests.support.servers import PostgreSQL, Redis, wait_until
from tests.support.service import Processes

LEASE_SECONDS = 2
TIMES = [243, 360, 463, 552, 852, 1320, 1464, 1543, 1930, 1956, 2101, 2219, 2257, 2331, 2337, 2481]
JOBS = [
    ("probe", {"ending": "write", "seconds": 0.3}),
    ("life-fit", {"family": "weibull", "data": {"time": TIMES}}),
    ("repairable-fit", {"family": "kijima1", "data": {"time": TIMES}}),
    ("life-fit", {"family": "bathtub", "data": {"time": TIMES}, "interval_method": "none"}),
    ("probe", {"ending": "refuse", "seconds": 0.1}),
    (
        "life-fit",
        {"family": "weibull", "data": {"time": TIMES}, "interval_method": "bootstrap", "resamples": 200},
    ),
]


@dataclass
class Report:
    faults: int
    interrupted: int
    wrong: list


class Stack:
    """The service's processes by role, and the faults that can strike them."""

    def __init__(self, service, roles, servers):
        self.service, self.roles, self.servers = service, roles, servers
        service.run("migrate", check=True)
        key = service.run("keys", "create", check=True).stdout.strip()
        service.client.headers["Authorization"] = f"Bearer {key}"
        self.running = {role: service.start(*command) for role, command in roles.items()}

    def faults(self):
        kills = [(action, role) for role in self.roles for action in (self.kill, self.freeze)]
        return kills + [(self.restart, name) for name in self.servers]

    def kill(self, role):
        self.service.kill(self.running[role])
        self.running[role] = self.service.start(*self.roles[role])

    def freeze(self, role):
        os.killpg(self.running[role].pid, signal.SIGSTOP)
        time.sleep(LEASE_SECONDS + 1)
        os.killpg(self.running[role].pid, signal.SIGCONT)

    def restart(self, name):
        self.servers[name].stop()
        time.sleep(0.5)
        self.servers[name].start()

    def call(self, method, path, **options):
        """As a careful client does: again and again, until it is answered."""

        def attempt():
            try:
                response = self.service.client.request(method, path, **options)
            except httpx.TransportError:
                return None
            assert response.is_success or response.status_code == 503, response.text
            return response.is_success and response.json()

        return wait_until(attempt, 300, f"{method} {path}")

    def submit(self, number, key):
        kind, body = JOBS[number % len(JOBS)]
        return self.call("POST", f"/v1/analyses/{kind}", json=body, headers={"Idempotency-Key": key})

    def ending(self, analysis):
        def ended():
            found = self.call("GET", f"/v1/analyses/{analysis['id']}?wait=10")
            return found["finished_at"] and [
                found[name] for name in ("status", "result", "warnings", "error")
            ]

        return wait_until(ended, 600, "a job's end")

    def refit(self, fleet):
        self.call("PUT", f"/v1/fleets/{fleet}", json={"backtest": False})
        return self.call("POST", f"/v1/fleets/{fleet}/refits")

    def forecasts(self, fleet, refit):
        status = self.ending(refit)[0]
        risks = self.call("GET", f"/v1/fleets/{fleet}/risks?limit=1000")
        return (
            status,
            risks["total"],
            {item["asset"]: (item["model"], item["expected_failures"]) for item in risks["items"]},
        )

    def database(self):
        environment = self.service.environment
        file_url = f"sqlite:///{environment['FIABILIS_DATA_DIR']}/fiabilis.db"
        return closing(Database(environment.get("FIABILIS_DATABASE_URL", file_url)))

    def count(self, query):
        with self.database() as database, database.read() as connection:
            return connection.scalar(text(query))


@contextmanager
def open_stack(folder, embedded):
    roles, servers = {"api": ["serve"]}, {}
    with ExitStack() as stack:
        urls = {}
        if not embedded:
            roles |= {
                queue: ["worker", "--queue", queue, "--concurrency", 2] for queue in ("interactive", "bulk")
            }
            roles["scheduler"] = ["scheduler"]
            servers = {"redis": stack.enter_context(Redis()), "postgresql": stack.enter_context(PostgreSQL())}
            urls = {"database_url": servers["postgresql"].url, "broker_url": servers["redis"].url}
        service = stack.enter_context(Processes(folder, PROGRAM, lease_seconds=LEASE_SECONDS, **urls))
        yield Stack(service, roles, servers)


def run_storm(stack, jobs, assets, rounds=1, seed=0):
    """Each round strikes once with every fault, each time with a refit and a share of the jobs under way."""
    with stack.database() as database:
        for kind in ("pump", "fan"):
            failures = fleets.failure_days(np.random.default_rng(seed), [1.0] * (assets // 2), 1000, 200, 2)
            fleets.store(database, failures, 1000, kind, type=kind)
    calm = [stack.ending(stack.submit(number, f"calm-{number}")) for number in range(len(JOBS))]
    calm_forecasts = stack.forecasts("calm", stack.refit("calm"))
    assert calm_forecasts[:2] == ("succeeded", assets)
    faults = stack.faults() * rounds
    random.Random(seed).shuffle(faults)
    sent, refits = _strike(stack, faults, jobs)
    wrong = [f"job {n}" for n, job in enumerate(sent) if stack.ending(job) != calm[n % len(JOBS)]]
    wrong += [fleet for fleet, refit in refits.items() if stack.forecasts(fleet, refit) != calm_forecasts]
    stored = stack.count("SELECT count(*) FROM analyses WHERE idempotency_key LIKE 'job-%'")
    writes = stack.count("SELECT count(*) FROM api_keys WHERE name = 'written by a job'") - 1
    if (stored, writes) != (jobs, len(range(0, jobs, len(JOBS)))):
        wrong.append(f"{stored} analyses and {writes} writes for {jobs} jobs")
    return Report(len(faults), stack.count("SELECT count(*) FROM analyses WHERE lost_attempts > 0"), wrong)


def _strike(stack, faults, jobs):
    numbers, sent, refits = iter(range(jobs)), [], {}
    with ThreadPoolExecutor(4) as clients:
        for turn, (action, target) in enumerate(faults):
            refits[f"fleet-{turn}"] = stack.refit(f"fleet-{turn}")
            share = itertools.islice(numbers, -(-jobs // len(faults)))
            batch = [clients.submit(stack.submit, number, f"job-{number}") for number in share]
            # Half the share is still being sent when the fault strikes.
            for accepted in batch[: len(batch) // 2]:
                accepted.result()
            action(target)
            sent += batch
    return [job.result() for job in sent], refits
