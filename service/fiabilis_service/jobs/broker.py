"""The Celery client. A message carries a job's id and nothing else."""

import logging
import os
import ssl
from typing import Any
from uuid import uuid4

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from fiabilis_service.settings import Settings
from fiabilis_service.store.analyses import Queue

RUN_JOB = "fiabilis.run_job"
# With Redis down, publishing gives up after this long; Celery's defaults take over a minute.
SOCKET_SECONDS = 0.5
# The in-memory transport is polled: this is the longest that a job waits for an idle worker.
POLL_SECONDS = 0.01
_UNREACHABLE = (KombuError, RedisError, OSError)

log = logging.getLogger(__name__)


class Broker:
    def __init__(self, settings: Settings) -> None:
        # Celery would prefer these, which are another application's, to the settings below.
        for name in [name for name in os.environ if name.startswith("CELERY_")]:
            del os.environ[name]
        # In-memory queues are shared by name across a whole process.
        self._prefix = uuid4().hex if settings.embedded else settings.queue_prefix
        self.celery = Celery("fiabilis", set_as_current=False)
        self.celery.conf.update(
            task_ignore_result=True,
            # The lease recovers a lost job, so a message is spent as soon as it is read.
            task_acks_late=False,
            task_publish_retry=False,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            worker_prefetch_multiplier=1,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            # Or a worker exits when Redis answers with an error, as it does during a failover.
            broker_channel_error_retry=True,
            **_transport(settings),
        )

    def queue_name(self, queue: Queue) -> str:
        return f"{self._prefix}.{queue}"

    def publish(self, analysis_id: str, queue: Queue) -> bool:
        """False if the broker is down. The sweeper then publishes the job later."""
        try:
            self.celery.send_task(RUN_JOB, [analysis_id], queue=self.queue_name(queue))
        except _UNREACHABLE as error:
            log.warning(
                "The broker is unreachable (%s); job %s stays queued", type(error).__name__, analysis_id
            )
            return False
        return True

    def depth(self, queue: Queue) -> int | None:
        """How many messages wait; None if the broker is down."""
        try:
            with self.celery.pool.acquire(block=True) as connection:
                connection.ensure_connection(max_retries=0)
                return int(connection.default_channel.queue_declare(self.queue_name(queue)).message_count)
        except _UNREACHABLE:
            return None

    def answers(self) -> bool:
        return self.depth("interactive") is not None

    def close(self) -> None:
        self.celery.close()


def _transport(settings: Settings) -> dict[str, Any]:
    if settings.broker_url is None:
        return {
            "broker_url": "memory://localhost/",
            "broker_transport_options": {"polling_interval": POLL_SECONDS},
        }
    url = settings.broker_url.get_secret_value()
    return {
        "broker_url": url,
        # By default any certificate is accepted. The URL's own ssl_ options replace this.
        "broker_use_ssl": url.startswith("rediss:") and {"ssl_cert_reqs": ssl.CERT_REQUIRED},
        "worker_disable_prefetch": True,
        "broker_transport_options": {
            # With it on, a worker that holds a message when Redis stops exits with an AttributeError.
            "ack_emulation": False,
            "max_retries": 0,
            "socket_keepalive": True,
            "socket_timeout": SOCKET_SECONDS,
            "socket_connect_timeout": SOCKET_SECONDS,
        },
    }
