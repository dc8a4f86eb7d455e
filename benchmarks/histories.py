"""CPU time to store a simulated fleet's events and to derive its observations and indicators.

Give a PostgreSQL URL of an empty database to measure that instead of a temporary SQLite file.
"""

import argparse
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from random import Random
from tempfile import TemporaryDirectory

from fiabilis_service.history.measures import measure
from fiabilis_service.history.observations import life_data, repairable_data
from fiabilis_service.history.source import Source
from fiabilis_service.store import assets, events
from fiabilis_service.store.database import Database
from fiabilis_service.store.events import Event, EventKind
from fiabilis_service.store.migrate import migrate

EVENTS_PER_ASSET = 20
KINDS: tuple[EventKind, ...] = ("failure", "failure", "preventive", "inspection")


def simulated(fleet: int) -> Iterator[Event]:
    random, origin = Random(0), datetime(2020, 1, 1, tzinfo=UTC)
    for order in range(fleet * EVENTS_PER_ASSET):
        start = origin + timedelta(minutes=random.randrange(5 * 525_600))
        asset = f"A{random.randrange(fleet)}"
        yield Event(asset, f"WO{order}", random.choice(KINDS), start, downtime_hours=random.expovariate(0.25))


@contextmanager
def timed(step: str) -> Iterator[None]:
    started = time.process_time()
    yield
    print(f"{step:<24}{time.process_time() - started:7.1f} s", flush=True)


def run(database: Database, fleet: int, derive: bool) -> None:
    migrate(database)
    for step in ("store", "store again"):
        with timed(step), database.write() as connection:
            assets.upsert(connection, [{"id": f"A{number}"} for number in range(fleet)])
            events.upsert(connection, simulated(fleet))
    if not derive:
        return
    source = Source()
    with database.read() as connection:
        with timed("lives"):
            life_data(source.histories(connection), source)
        with timed("repairable data"):
            repairable_data(source.histories(connection), source)
        with timed("monthly indicators"):
            measure(connection, source, "month")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=10_000)
    parser.add_argument("--database-url")
    parser.add_argument("--store-only", action="store_true")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        url = arguments.database_url or f"sqlite:///{folder}/fiabilis.db"
        run(Database(url), arguments.assets, not arguments.store_only)
