"""The kernels that play one history of a system, event by event.

Each component belongs to one group, a variable of the decision diagram, and one member of a group works
at a time. A component outside any standby block is alone in its group.
"""

import math
from typing import NamedTuple

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.optimise.kernels import kernel

SOUND, AWAITING_SPARE, AWAITING_CREW, IN_REPAIR = range(4)
NOBODY = -1
# A law is tabulated as log time against log cumulative hazard, on which a Weibull is a straight line.
TABLE_SIZE = 4096
LOWEST_LOG_HAZARD, HIGHEST_LOG_HAZARD = -30.0, 15.0
_TABLE_STEP = (HIGHEST_LOG_HAZARD - LOWEST_LOG_HAZARD) / (TABLE_SIZE - 1)


class Plant(NamedTuple):
    """By component, unless said otherwise."""

    tables: Floats
    """Each component's life, then its repair time, end to end."""
    age: Floats
    q: Floats
    whole_age: Ints
    group: Ints
    group_start: Ints
    """By group, and one more: its members are numbered from here to the next group's start."""
    switch: Floats
    """By group."""
    pool: Ints
    pool_start: Ints
    """By pool, as `group_start`: each spare has a slot, which holds the time when it is on the shelf."""
    lead_time: Floats
    """By pool."""
    variable: Ints
    low: Ints
    high: Ints
    root: int
    crews: int
    stops_when_down: bool


class Fleet(NamedTuple):
    """What changes during a history."""

    status: Ints
    remaining: Floats
    """Until the next change; for one that awaits a crew, minus the time for which it has."""
    age: Floats
    """Virtual, just after the last repair."""
    gap: Floats
    """The operating time from that repair to the next failure."""
    active: Ints
    """By group."""
    shelf: Floats
    next_slot: Ints
    """By pool."""


@kernel
def _time_at(tables: Floats, law: int, hazard: float) -> float:
    place = (math.log(hazard) - LOWEST_LOG_HAZARD) / _TABLE_STEP
    cell = int(min(max(place, 0.0), TABLE_SIZE - 2.0))
    before, after = tables[law * TABLE_SIZE + cell], tables[law * TABLE_SIZE + cell + 1]
    return math.exp(before + (max(place, 0.0) - cell) * (after - before))


@kernel
def _hazard_at(tables: Floats, law: int, age: float) -> float:
    first, log_age = law * TABLE_SIZE, math.log(age)
    if log_age <= tables[first]:
        return 0.0
    low, high = first, first + TABLE_SIZE - 1
    while high - low > 1:
        middle = (low + high) // 2
        if tables[middle] < log_age:
            low = middle
        else:
            high = middle
    place = low - first + (log_age - tables[low]) / (tables[high] - tables[low])
    return math.exp(LOWEST_LOG_HAZARD + place * _TABLE_STEP)


@kernel
def _put_in_service(plant: Plant, fleet: Fleet, part: int) -> None:
    age = fleet.age[part]
    spent = _hazard_at(plant.tables, 2 * part, age) if age > 0 else 0.0
    gap = max(_time_at(plant.tables, 2 * part, spent + np.random.exponential(1.0)) - age, 0.0)
    fleet.status[part], fleet.remaining[part], fleet.gap[part] = SOUND, gap, gap


@kernel
def _fail(plant: Plant, fleet: Fleet, part: int, now: float) -> None:
    q, age, gap = plant.q[part], fleet.age[part], fleet.gap[part]
    fleet.age[part] = q * (age + gap) if plant.whole_age[part] else age + q * gap
    wait, pool = 0.0, plant.pool[part]
    if pool != NOBODY:
        stock, wait = plant.pool_start[pool + 1] - plant.pool_start[pool], plant.lead_time[pool]
        if stock:
            slot = plant.pool_start[pool] + fleet.next_slot[pool] % stock
            wait, fleet.shelf[slot] = max(fleet.shelf[slot] - now, 0.0), now + wait
            fleet.next_slot[pool] += 1
    fleet.status[part], fleet.remaining[part] = AWAITING_SPARE if wait > 0 else AWAITING_CREW, wait
    group = plant.group[part]
    fleet.active[group] = NOBODY
    for other in range(plant.group_start[group], plant.group_start[group + 1]):
        if fleet.status[other] == SOUND:
            if np.random.random() < plant.switch[group]:
                fleet.active[group] = other
            break


@kernel
def _send_crew(plant: Plant, fleet: Fleet) -> None:
    """To the component that has waited longest, if a crew is free."""
    busy, first = 0, NOBODY
    for part in range(len(fleet.status)):
        if fleet.status[part] == IN_REPAIR:
            busy += 1
        elif fleet.status[part] == AWAITING_CREW and (
            first == NOBODY or fleet.remaining[part] < fleet.remaining[first]
        ):
            first = part
    if first != NOBODY and busy < plant.crews:
        fleet.status[first] = IN_REPAIR
        fleet.remaining[first] = _time_at(plant.tables, 2 * first + 1, np.random.exponential(1.0))


@kernel
def _change(plant: Plant, fleet: Fleet, part: int, now: float) -> bool:
    """Applies the component's next event. Returns whether the system is then up."""
    if fleet.status[part] == SOUND:
        _fail(plant, fleet, part, now)
    elif fleet.status[part] == AWAITING_SPARE:
        fleet.status[part], fleet.remaining[part] = AWAITING_CREW, 0.0
    else:
        _put_in_service(plant, fleet, part)
        if fleet.active[plant.group[part]] == NOBODY:
            fleet.active[plant.group[part]] = part
    _send_crew(plant, fleet)
    node = plant.root
    while node > 1:
        node = plant.high[node] if fleet.active[plant.variable[node]] == NOBODY else plant.low[node]
    return node == 0


@kernel
def _spread(downtime: Floats, start: float, end: float, horizon: float) -> None:
    width = horizon / len(downtime)
    for period in range(int(start / width), min(int(end / width) + 1, len(downtime))):
        downtime[period] += max(min(end, (period + 1) * width) - max(start, period * width), 0.0)


@kernel
def play(
    plant: Plant, fleet: Fleet, horizon: float, seed: int, most_events: int, downtime: Floats, tally: Floats
) -> tuple[int, int]:
    """Returns the number of events, and of system failures. Fills `downtime` by period.

    `tally` gains four numbers per component: its failures, then its time in each failed status.
    """
    np.random.seed(seed)
    for part in range(len(fleet.status)):
        _put_in_service(plant, fleet, part)
    now, up, failures = 0.0, plant.root != 1, 0
    for event in range(most_events):
        step, due, running = horizon - now, NOBODY, up or not plant.stops_when_down
        for part in range(len(fleet.status)):
            status = fleet.status[part]
            working = running and fleet.active[plant.group[part]] == part
            if status != AWAITING_CREW and (working or status != SOUND) and fleet.remaining[part] < step:
                step, due = fleet.remaining[part], part
        for part in range(len(fleet.status)):
            if fleet.status[part] != SOUND:
                tally[4 * part + fleet.status[part]] += step
            if fleet.status[part] != SOUND or (running and fleet.active[plant.group[part]] == part):
                fleet.remaining[part] -= step
        if not up:
            _spread(downtime, now, now + step, horizon)
        if due == NOBODY:
            return event, failures
        now += step
        tally[4 * due] += fleet.status[due] == SOUND
        was_up, up = up, _change(plant, fleet, due, now)
        failures += was_up and not up
    return most_events, failures
