"""CPU time to store a simulated fleet's events and to derive its observations and indicators.

Give a PostgreSQL URL of an empty database to measure that instead of a temporary SQLite file.
"""

import argparse
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.tables import print_header, print_row, rounded
from benchmarks.timing import timed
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


def store(database: Database, fleet: int) -> None:
    with database.write() as connection:
        assets.upsert(connection, [{"id": f"A{number}"} for number in range(fleet)])
        events.upsert(connection, simulated(fleet))


def report(step: str, work: Callable[[], object]) -> None:
    print_row(step, rounded(timed(work)[0] / 1000))


def run(database: Database, fleet: int, derive: bool) -> None:
    migrate(database)
    print_header("Step", "CPU, s")
    for step in ("Store", "Store again"):
        report(step, lambda: store(database, fleet))
    if not derive:
        return
    source = Source()
    with database.read() as connection:
        report("Lives", lambda: life_data(source.histories(connection), source))
        report("Repairable data", lambda: repairable_data(source.histories(connection), source))
        report("Monthly indicators", lambda: measure(connection, source, "month"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=10_000)
    parser.add_argument("--database-url")
    parser.add_argument("--store-only", action="store_true")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        url = arguments.database_url or f"sqlite:///{folder}/fiabilis.db"
        run(Database(url), arguments.assets, not arguments.store_only)
