"""Mending what crashes and outages leave behind: dead workers' leases and lost messages."""

from datetime import datetime, timedelta

from fiabilis_service.jobs import outcomes
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.submit import publish
from fiabilis_service.store import leases
from fiabilis_service.store.analyses import QUEUES
from fiabilis_service.store.columns import now

# Per queue and sweep, so that a long backlog floods neither the broker nor the tick.
MAX_REPUBLISHED = 200
# A job still queued beside an empty queue has lost its message. Beside a full one it is most likely
# waiting its turn.
PATIENCE_IF_EMPTY = timedelta(seconds=2)
PATIENCE_IF_BUSY = timedelta(minutes=5)


def sweep(runtime: Runtime) -> None:
    recover_leases(runtime, now())
    resume_parked(runtime)
    for queue in QUEUES:
        depth = runtime.broker.depth(queue)
        if depth is None:
            return
        since = now() - (PATIENCE_IF_BUSY if depth else PATIENCE_IF_EMPTY)
        with runtime.database.read() as connection:
            forgotten = leases.unannounced(connection, queue, since, MAX_REPUBLISHED)
        publish(runtime, forgotten, queue)


def resume_parked(runtime: Runtime) -> None:
    with runtime.database.read() as connection:
        waiting = leases.parked(connection)
    for analysis_id in waiting:
        with runtime.database.write() as connection:
            queue = leases.resume_parked(connection, analysis_id)
        if queue:
            publish(runtime, [analysis_id], queue)


def recover_leases(runtime: Runtime, expired_by: datetime) -> None:
    with runtime.database.read() as connection:
        # A long write to SQLite delays this process's own renewals; those jobs are not lost.
        expired = leases.with_expired_lease(connection, expired_by) - runtime.running
    if not expired:
        return
    with runtime.database.write() as connection:
        failure = outcomes.failed(outcomes.WORKER_LOST)
        leases.recover(connection, expired, expired_by, runtime.settings.max_attempts, failure)
