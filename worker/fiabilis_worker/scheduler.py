"""The periodic tick. Any number of schedulers may run at once."""

import logging

from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.registry import PERIODIC
from fiabilis_service.store.database import cause_of, is_outage

log = logging.getLogger(__name__)


def tick_until_stopped(runtime: Runtime) -> None:
    while not runtime.stopping.is_set():
        tick(runtime)
        runtime.stopping.wait(runtime.settings.tick_seconds)


def tick(runtime: Runtime) -> None:
    for task in PERIODIC:
        try:
            task(runtime)
        except Exception as error:
            if is_outage(error):
                log.warning("Storage is unavailable: %s", cause_of(error))
                return
            log.exception("Periodic task %s failed; it runs again at the next tick", task.__name__)
