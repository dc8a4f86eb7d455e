"""What a worker does with a job's id."""

import logging

from fiabilis_models.errors import Refusal
from fiabilis_service.analyses.kind import Context, FanOut
from fiabilis_service.analyses.remarks import Failure
from fiabilis_service.jobs import outcomes
from fiabilis_service.jobs.heartbeat import Abandoned, Heartbeat
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.submit import publish
from fiabilis_service.jobs.sweep import resume_parked
from fiabilis_service.logs import tagged
from fiabilis_service.store import analyses, leases
from fiabilis_service.store.database import cause_of, is_outage
from fiabilis_service.store.leases import Lease

log = logging.getLogger(__name__)


def run_job(runtime: Runtime, analysis_id: str) -> None:
    if runtime.stopping.is_set():
        return
    with tagged(job_id=analysis_id):
        try:
            with runtime.database.write() as connection:
                lease = leases.claim(connection, analysis_id, runtime.settings.lease_seconds)
            if lease:
                _see_through(runtime, lease)
                resume_parked(runtime)  # It may have been the last part of another job.
        except Exception as error:
            if not is_outage(error):
                raise
            log.warning("Storage failed; the job will run again: %s", cause_of(error))


def warm_up(runtime: Runtime) -> None:
    """Compile or load the numba kernels, so that no user's request pays for it."""
    for kind in runtime.kinds.values():
        for body in kind.warm_up:
            if runtime.stopping.is_set():
                return
            kind.run(kind.request.model_validate(body), Context(runtime.database))
    log.info("Kernels are ready")


def _see_through(runtime: Runtime, lease: Lease) -> None:
    runtime.running.add(lease.analysis_id)
    try:
        _compute_and_finish(runtime, lease)
    except Abandoned:
        log.info("Job stopped")
        # Does nothing unless the lease is still ours, which means that the process is stopping.
        with runtime.database.write() as connection:
            leases.release(connection, lease)
    except Refusal as refusal:
        _fail(runtime, lease, Failure.of(refusal))
    except Exception as error:
        if is_outage(error):
            raise
        log.exception("Job crashed")
        _fail(runtime, lease, outcomes.CRASHED)
    finally:
        runtime.running.discard(lease.analysis_id)


def _compute_and_finish(runtime: Runtime, lease: Lease) -> None:
    with Heartbeat(runtime, lease) as heartbeat:
        with runtime.database.read() as connection:
            job = analyses.find_with_inputs(connection, lease.analysis_id)
        if job is None:
            raise Abandoned
        kind = runtime.kinds[job.kind]
        context = Context(runtime.database, job.id, heartbeat.progress)
        answer = kind.run(kind.request.model_validate(job.request), context)
        if isinstance(answer, FanOut):
            _fan_out(runtime, lease, answer)
            log.info("Job waits for its parts")
            return
        with runtime.database.write() as connection:
            if not leases.finish(connection, lease, outcomes.succeeded(connection, answer, context)):
                raise Abandoned  # Rolls back the job's own writes.
    log.info("Job succeeded")


def _fan_out(runtime: Runtime, lease: Lease, answer: FanOut) -> None:
    with runtime.database.write() as connection:
        if not leases.park(connection, lease):
            raise Abandoned
        for part in answer.parts:
            analyses.add(connection, part)
    for queue in analyses.QUEUES:
        publish(runtime, [part.id for part in answer.parts if part.queue == queue], queue)


def _fail(runtime: Runtime, lease: Lease, failure: Failure) -> None:
    log.info("Job failed: %s", failure.code)
    with runtime.database.write() as connection:
        leases.finish(connection, lease, outcomes.failed(failure))
