"""A worker as a process of its own, with a pool of children."""

import os
import socket
from collections.abc import Sequence

from celery.signals import setup_logging, worker_process_init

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
    worker_process_init.connect(lambda **_: runtime.database.forget_connections(), weak=False)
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
    worker.start()
    return int(worker.exitcode or 0)
