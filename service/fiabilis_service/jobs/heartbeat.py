"""Keeping a lease alive while its job runs."""

import logging
import threading
import time
from typing import Self

from fiabilis_service.jobs import outcomes
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store import leases
from fiabilis_service.store.leases import Lease

# Also how stale the stored progress can be, and how soon a cancelled job hears of it.
BEAT_SECONDS = 0.5

log = logging.getLogger(__name__)


class Abandoned(BaseException):
    """The job must stop. Not an Exception, so that no fit mistakes it for a failure of its own."""


class Heartbeat:
    """Renews from a thread of its own, since the job's thread may be deep in a kernel."""

    def __init__(self, runtime: Runtime, lease: Lease) -> None:
        self._runtime = runtime
        self._lease = lease
        self._fraction = 0.0
        self._over = threading.Event()
        self._deadline = time.monotonic() + runtime.settings.job_time_limit_seconds

    def __enter__(self) -> Self:
        threading.Thread(target=self._beat_until_over, name="heartbeat", daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._over.set()

    def progress(self, fraction: float) -> None:
        if self._over.is_set() or self._runtime.stopping.is_set():
            raise Abandoned
        self._fraction = max(self._fraction, min(float(fraction), 1.0))

    def _beat_until_over(self) -> None:
        while not self._over.wait(min(BEAT_SECONDS, self._runtime.settings.lease_seconds / 3)):
            try:
                if not self._beat():
                    self._over.set()
            except Exception as error:
                # The database may be back before the lease runs out.
                log.warning("Lease of job %s not renewed (%s)", self._lease.analysis_id, type(error).__name__)

    def _beat(self) -> bool:
        with self._runtime.database.write() as connection:
            if time.monotonic() > self._deadline:
                leases.finish(connection, self._lease, outcomes.failed(outcomes.TIME_LIMIT))
                return False
            return leases.renew(connection, self._lease, self._runtime.settings.lease_seconds, self._fraction)
