"""What to do with a failed module, by the cost of each way (the textbook chapter, 5.1.1).

Failures come at the fleet's long-run rate, and each spare taken is reordered or sent for repair at
once. The modules away are then Poisson in number, whatever the law of the delays (Palm's theorem).
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from fiabilis_models.decisions.demand import Demand

Way: TypeAlias = Literal["repair_in_place", "exchange_and_repair", "exchange_and_discard"]


@dataclass(frozen=True)
class Module:
    failure_rate: float
    """Of the whole fleet."""
    price: float
    repair_cost: float
    repair_time: float | None
    """The stop for a repair in place; None if that cannot be done."""
    turnaround_time: float | None
    """From removal to return to the shelf; None if there is no workshop."""
    lead_time: float
    exchange_cost: float
    exchange_time: float
    downtime_cost: float
    holding_cost: float
    scrap_fraction: float = 0.0
    """The share of modules sent to the workshop that cannot be mended."""


@dataclass(frozen=True)
class Scenario:
    """Costs are per unit of time."""

    way: Way
    stock: int
    direct_cost: float
    downtime_cost: float
    holding_cost: float

    @property
    def cost_rate(self) -> float:
        return self.direct_cost + self.downtime_cost + self.holding_cost


def scenarios(module: Module) -> list[Scenario]:
    """Those that are possible, each with its cheapest stock, the cheapest first."""
    rate, scrapped = module.failure_rate, module.scrap_fraction
    ways = [_exchange("exchange_and_discard", module, module.price, module.lead_time)]
    if module.turnaround_time is not None:
        cost = (1 - scrapped) * module.repair_cost + scrapped * module.price
        away = (1 - scrapped) * module.turnaround_time + scrapped * module.lead_time
        ways.append(_exchange("exchange_and_repair", module, cost, away))
    if module.repair_time is not None:
        stopped = rate * module.repair_time * module.downtime_cost
        ways.append(Scenario("repair_in_place", 0, rate * module.repair_cost, stopped, 0.0))
    return sorted(ways, key=lambda scenario: scenario.cost_rate)


def break_even_repair_cost(module: Module) -> float:
    """Above this cost of a repair, discarding is the cheapest way. NaN if it is so at any cost."""
    free = {scenario.way: scenario.cost_rate for scenario in scenarios(replace(module, repair_cost=0.0))}
    discard = free.pop("exchange_and_discard")
    repaired = {"repair_in_place": 1.0, "exchange_and_repair": 1 - module.scrap_fraction}
    limits = [(discard - cost) / module.failure_rate / repaired[way] for way, cost in free.items()]
    return max((limit for limit in limits if limit >= 0), default=math.nan)


def _exchange(way: Way, module: Module, cost: float, time_away: float) -> Scenario:
    rate, away = module.failure_rate, Demand.poisson(module.failure_rate * time_away)
    # One more spare pays while the stops that it averts cost more than owning it.
    stock = away.stock_for(1 - module.holding_cost / module.downtime_cost) if module.downtime_cost else 0
    stopped = (rate * module.exchange_time + away.shortage(stock)) * module.downtime_cost
    return Scenario(way, stock, rate * (cost + module.exchange_cost), stopped, stock * module.holding_cost)
