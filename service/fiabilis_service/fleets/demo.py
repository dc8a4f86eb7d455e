"""A simulated plant, to try Fiabilis without any data."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from random import Random
from typing import Any, NamedTuple

from fiabilis_service.fleets.manage import save_fleet, start
from fiabilis_service.fleets.recipe import FleetRecipe
from fiabilis_service.history.source import Selection
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store import assets, events
from fiabilis_service.store.analyses import Analysis
from fiabilis_service.store.columns import now
from fiabilis_service.store.events import Event

FLEET = "demo"
SITE = "Demo (simulated)"
DAYS = 4 * 365


class Design(NamedTuple):
    """A Weibull life in days, as new after each repair."""

    type: str
    assets: int
    shape: float
    scale: float
    preventive_cost: float
    failure_cost: float
    components: tuple[str, ...]


DESIGNS = (
    Design("pump", 18, 2.6, 260, 400, 3200, ("seal", "bearing", "impeller")),
    Design("conveyor", 10, 1.0, 70, 300, 900, ("belt", "roller", "sensor")),
    Design("compressor", 6, 1.9, 150, 1100, 6500, ("valve", "filter", "cooler")),
    Design("motor", 26, 1.0, 2200, 700, 2400, ("winding", "bearing")),
)
# What makes the second asset of each design fail more often than its peers.
BAD_ACTOR = 4.0


def load_demo(runtime: Runtime) -> Analysis:
    """Stores the plant, with records up to this morning, and starts its refit."""
    today = now().replace(hour=0, minute=0, second=0, microsecond=0)
    origin, random = today - timedelta(days=DAYS), Random(1)
    common = {"site": SITE, "in_service_at": origin, "records_from": origin, "records_until": today}
    register: list[dict[str, Any]] = []
    orders: list[Event] = []
    for design in DESIGNS:
        for number in range(1, design.assets + 1):
            asset, name = f"DEMO-{design.type.upper()}-{number:02}", f"{design.type.title()} {number}"
            costs = {"preventive_cost": design.preventive_cost, "failure_cost": design.failure_cost}
            register.append(
                {"id": asset, "name": name, "type": f"simulated {design.type}", **common, **costs}
            )
            level = BAD_ACTOR if number == 2 else random.gammavariate(12, 1 / 12)
            orders += _failures(asset, design, level, origin, random)
    with runtime.database.write() as connection:
        assets.upsert(connection, register)
        events.upsert(connection, orders)
    save_fleet(runtime, FLEET, FleetRecipe(name="Demo plant (simulated)", source=Selection(site=SITE)))
    return start(runtime, FLEET, "refit")


def _failures(asset: str, design: Design, level: float, origin: datetime, random: Random) -> Iterator[Event]:
    day, scale = 0.0, design.scale * level ** (-1 / design.shape)
    while (day := day + random.weibullvariate(scale, design.shape)) < DAYS - 2:
        hours = round(min(random.lognormvariate(1.8, 0.8), 48), 1)
        yield Event(
            asset,
            f"DEMO-{round(day * 1440)}",
            "failure",
            origin + timedelta(minutes=round(day * 1440)),
            downtime_hours=hours,
            repair_hours=round(0.6 * hours, 1),
            component=random.choices(design.components, (6, 3, 1)[: len(design.components)])[0],
            cause=random.choices(("wear", "fouling", "misalignment", "overload"), (5, 3, 2, 1))[0],
            cost=round(design.failure_cost * random.uniform(0.6, 1.4)),
        )
        day += hours / 24
