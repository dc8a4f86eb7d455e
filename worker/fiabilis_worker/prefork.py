"""A worker as a process of its own, with a pool of children."""

import os
import signal
import socket
from collections.abc import Iterable, Sequence
from contextlib import suppress

from celery.signals import setup_logging, worker_process_init, worker_shutting_down

from fiabilis_service.jobs.run import warm_up
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store.analyses import Queue
from fiabilis_worker.tasks import celery_app

# A job past its time limit is marked as failed at once. If it has not stopped this much later, it is
# stuck in a kernel and its process is killed.
KILL_GRACE_SECONDS = 10


def run_worker(runtime: Runtime, queues: Sequence[Queue], concurrency: int) -> int:
    """Returns the exit code."""
    if runtime.settings.warm_up:
        warm_up(runtime)  # Before the fork, so that the children share the compiled kernels.
    runtime.database.close()
    worker_process_init.connect(lambda **_: _prepare_child(runtime), weak=False)
    # With a receiver connected, Celery leaves our logging as it is.
    setup_logging.connect(lambda **_: None, weak=False)
    worker = celery_app(runtime).Worker(
        hostname=f"fiabilis-{os.getpid()}@{socket.gethostname()}",
        queues=[runtime.broker.queue_name(queue) for queue in queues],
        pool_cls="prefork",
        concurrency=concurrency,
        time_limit=runtime.settings.job_time_limit_seconds + KILL_GRACE_SECONDS,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
        redirect_stdouts=False,
        quiet=True,
    )
    worker_shutting_down.connect(lambda **_: _stop_children(worker.pool.info["processes"]), weak=False)
    worker.start()
    return int(worker.exitcode or 0)


def _prepare_child(runtime: Runtime) -> None:
    runtime.database.forget_connections()
    signal.signal(signal.SIGUSR2, lambda *_: runtime.stopping.set())


def _stop_children(process_ids: Iterable[int]) -> None:
    """Celery would wait for running jobs to end; this makes them go back to the queue instead."""
    for process_id in process_ids:
        with suppress(ProcessLookupError):
            os.kill(process_id, signal.SIGUSR2)
