"""Workers and the scheduler as threads of the server's own process."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from celery import Celery
from celery.bootsteps import CLOSE
from celery.worker import WorkController

from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.sweep import recover_leases
from fiabilis_service.store.analyses import QUEUES
from fiabilis_service.store.columns import now
from fiabilis_worker.scheduler import tick_until_stopped
from fiabilis_worker.tasks import celery_app

START_SECONDS = 60
# How long running jobs get to reach a progress check and go back to the queue.
STOP_SECONDS = 5


@contextmanager
def embedded_workers(runtime: Runtime) -> Iterator[None]:
    if runtime.database.is_sqlite:
        # The file has one server, so whatever is marked as running died with the last one.
        recover_leases(runtime, now() + timedelta(days=1))
    app = celery_app(runtime)
    workers = [_start_worker(app, runtime.broker.queue_name(queue)) for queue in QUEUES]
    scheduler = start_thread("scheduler", lambda: tick_until_stopped(runtime))
    try:
        yield
    finally:
        runtime.stopping.set()
        for (worker, _), queue in zip(workers, QUEUES, strict=True):
            worker.consumer.blueprint.state = CLOSE
            runtime.broker.publish("", queue)  # Wakes the worker, which then sees that it is closed.
        deadline = time.monotonic() + STOP_SECONDS
        for thread in (scheduler, *(thread for _, thread in workers)):
            thread.join(max(deadline - time.monotonic(), 0))


def start_thread(name: str, target: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=target, name=name, daemon=True)
    thread.start()
    return thread


def _start_worker(app: Celery, queue: str) -> tuple[WorkController, threading.Thread]:
    """Returns once it reads its queue: workers started together share one selection of queues."""
    ready = threading.Event()
    worker = WorkController(
        app=app,
        hostname=queue,
        queues=[queue],
        pool_cls="solo",
        concurrency=1,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
        ready_callback=lambda consumer: ready.set(),
    )

    def work() -> None:
        app.set_current()  # The solo pool looks its task up in the thread's current application.
        worker.start()

    thread = start_thread(queue, work)
    if not ready.wait(START_SECONDS):
        raise RuntimeError(f"The worker of {queue} did not start")
    return worker, thread
