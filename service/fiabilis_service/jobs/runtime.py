"""What one process needs in order to accept and run jobs."""

import threading
from collections.abc import Iterable
from typing import Any

from fiabilis_service.analyses.kind import Kind
from fiabilis_service.jobs.broker import Broker
from fiabilis_service.settings import Settings
from fiabilis_service.store.database import Database


class Runtime:
    def __init__(self, settings: Settings, kinds: Iterable[Kind[Any, Any]]) -> None:
        self.settings = settings
        self.kinds = {kind.name: kind for kind in kinds}
        self.database = Database(settings.sql_url)
        self.broker = Broker(settings)
        # Set at shutdown: running jobs go back to the queue, and waiting clients get their answer.
        self.stopping = threading.Event()
        # Ids of the jobs that this process is computing.
        self.running: set[str] = set()

    def close(self) -> None:
        self.broker.close()
        self.database.close()
