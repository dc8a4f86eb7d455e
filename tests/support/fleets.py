"""Simulated fleets whose truth is known, as records for the mathematics or as stored histories."""

from datetime import timedelta

import numpy as np

from fiabilis_models.fleet.records import Record, Records
from fiabilis_models.repairable.histories import END, FAILURE, START
from fiabilis_service.jobs.run import run_job
from fiabilis_service.store import analyses, assets, events
from fiabilis_service.store.events import Event
from tests.support.histories import ORIGIN


def failure_days(rng, levels, days, scale, shape=1.0):
    """Weibull renewals whose hazard is multiplied by each asset's level."""
    for level in levels:
        own = scale * level ** (-1 / shape)
        times = np.cumsum(own * rng.weibull(shape, int(3 * days / own) + 30))
        yield times[times < days]


def records(failures, days, pace=1.0, covariates=None):
    each = []
    for number, own in enumerate(failures):
        day = np.array([0, *(at for at in own if at < days), days], float)
        kind = np.array([START, *[FAILURE] * (day.size - 2), END])
        each.append(Record(day * pace, kind, day, pace, covariates[number] if covariates else {}))
    return Records(each)


def store(database, failures, days, prefix="A", **more):
    """Assets A0, A1 and so on, new on day 0 and watched until `days`."""
    watched = {"in_service_at": ORIGIN, "records_from": ORIGIN, "records_until": day(days)}
    failures = dict(enumerate(failures))
    with database.write() as connection:
        assets.upsert(connection, [{"id": f"{prefix}{number}", **watched, **more} for number in failures])
        orders = (
            Event(f"{prefix}{number}", f"WO{order}", "failure", day(at))
            for number, own in failures.items()
            for order, at in enumerate(own)
        )
        events.upsert(connection, orders)


def day(number):
    return ORIGIN + timedelta(seconds=round(number * 86_400))


def refit(client, fleet="f", action="refits", **recipe):
    """The envelope of a run that has ended."""
    client.put(f"/v1/fleets/{fleet}", json={"backtest": False, **recipe}).raise_for_status()
    return client.ended(client.post(f"/v1/fleets/{fleet}/{action}").json())


def risks(client, fleet="f"):
    return {
        item["asset"]: item for item in client.get(f"/v1/fleets/{fleet}/risks?limit=1000").json()["items"]
    }


def parts(runtime, run_id):
    with runtime.database.read() as connection:
        return [part.id for part in analyses.parts_of(connection, run_id)]


def work_through(runtime, run_id):
    """Does a worker's work, for a service that has none."""
    run_job(runtime, run_id)
    for job in (*parts(runtime, run_id), run_id):
        run_job(runtime, job)
