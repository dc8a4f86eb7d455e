"""The kernels that play one history of a system, event by event.

Each component belongs to one group, a variable of the decision diagram, and one member of a group works
at a time. A component outside any standby block is alone in its group.
"""

import math
from typing import NamedTuple

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.optimise.kernels import kernel
from fiabilis_models.repairable.kernels import after_work

STATUSES = 5
SOUND, AWAITING_SPARE, AWAITING_CREW, IN_REPAIR, IN_PREVENTIVE = range(STATUSES)
# By component: its failures, its time in each status but the first, and its preventive stops.
TALLIES = STATUSES + 1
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
    q_preventive: Floats
    whole_age: Ints
    preventive_interval: Floats
    preventive_time: Floats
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
    """Virtual, just after the last work."""
    gap: Floats
    """The operating time from that work to the next failure."""
    until_preventive: Floats
    """In operating time; 0 or less once it is due."""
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
    fleet.age[part] = after_work(plant.whole_age[part] == 1, fleet.age[part], fleet.gap[part], plant.q[part])
    if plant.q[part] == 0:
        fleet.until_preventive[part] = plant.preventive_interval[part]
    wait, pool = 0.0, plant.pool[part]
    if pool != NOBODY:
        stock, wait = plant.pool_start[pool + 1] - plant.pool_start[pool], plant.lead_time[pool]
        if stock:
            slot = plant.pool_start[pool] + fleet.next_slot[pool] % stock
            wait, fleet.shelf[slot] = max(fleet.shelf[slot] - now, 0.0), now + wait
            fleet.next_slot[pool] += 1
    fleet.status[part], fleet.remaining[part] = AWAITING_SPARE if wait > 0 else AWAITING_CREW, wait
    group = plant.group[part]
    relief = _relief(plant, fleet, part)
    switched = relief != NOBODY and np.random.random() < plant.switch[group]
    fleet.active[group] = relief if switched else NOBODY


@kernel
def _relief(plant: Plant, fleet: Fleet, part: int) -> int:
    group = plant.group[part]
    for other in range(plant.group_start[group], plant.group_start[group + 1]):
        if other != part and fleet.status[other] == SOUND:
            return other
    return NOBODY


@kernel
def _is_up(plant: Plant, fleet: Fleet) -> bool:
    node = plant.root
    while node > 1:
        node = plant.high[node] if fleet.active[plant.variable[node]] == NOBODY else plant.low[node]
    return node == 0


@kernel
def _start_preventive(plant: Plant, fleet: Fleet, tally: Floats) -> None:
    """All that is due, but for work that would stop the system while another component is out."""
    others_out = False
    for part in range(len(fleet.status)):
        others_out = others_out or fleet.status[part] != SOUND
    for part in range(len(fleet.status)):
        group = plant.group[part]
        if fleet.until_preventive[part] > 0 or fleet.active[group] != part:
            continue
        must_stay_up = others_out and _is_up(plant, fleet)
        fleet.active[group] = _relief(plant, fleet, part)
        if must_stay_up and not _is_up(plant, fleet):
            fleet.active[group] = part
            continue
        worked, kept = fleet.gap[part] - fleet.remaining[part], plant.q_preventive[part]
        fleet.age[part] = after_work(plant.whole_age[part] == 1, fleet.age[part], worked, kept)
        fleet.status[part], fleet.remaining[part] = IN_PREVENTIVE, plant.preventive_time[part]
        fleet.until_preventive[part] = plant.preventive_interval[part]
        tally[TALLIES * part + STATUSES] += 1
        others_out = True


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
def _change(plant: Plant, fleet: Fleet, part: int, now: float) -> None:
    if fleet.status[part] == SOUND:
        _fail(plant, fleet, part, now)
    elif fleet.status[part] == AWAITING_SPARE:
        fleet.status[part], fleet.remaining[part] = AWAITING_CREW, 0.0
    else:
        _put_in_service(plant, fleet, part)
        if fleet.active[plant.group[part]] == NOBODY:
            fleet.active[plant.group[part]] = part
    _send_crew(plant, fleet)


@kernel
def _spread(downtime: Floats, start: float, end: float, horizon: float) -> None:
    width = horizon / len(downtime)
    for period in range(int(start / width), min(int(end / width) + 1, len(downtime))):
        downtime[period] += max(min(end, (period + 1) * width) - max(start, period * width), 0.0)


@kernel
def _next_change(plant: Plant, fleet: Fleet, running: bool, step: float) -> tuple[float, int]:
    """The time to it, `step` at most, and its component: NOBODY if preventive work falls due first."""
    due = NOBODY
    for part in range(len(fleet.status)):
        status, working = fleet.status[part], running and fleet.active[plant.group[part]] == part
        if status != AWAITING_CREW and (working or status != SOUND) and fleet.remaining[part] < step:
            step, due = fleet.remaining[part], part
        if working and 0 < fleet.until_preventive[part] < step:
            step, due = fleet.until_preventive[part], NOBODY
    return step, due


@kernel
def _advance(plant: Plant, fleet: Fleet, running: bool, step: float, tally: Floats) -> bool:
    """Returns whether any preventive work is then due."""
    overdue = False
    for part in range(len(fleet.status)):
        if fleet.status[part] != SOUND:
            tally[TALLIES * part + fleet.status[part]] += step
            fleet.remaining[part] -= step
        elif running and fleet.active[plant.group[part]] == part:
            fleet.remaining[part] -= step
            fleet.until_preventive[part] -= step
        overdue = overdue or fleet.until_preventive[part] <= 0
    return overdue


@kernel
def play(
    plant: Plant, fleet: Fleet, horizon: float, seed: int, most_events: int, downtime: Floats, tally: Floats
) -> tuple[int, int, int]:
    """Counts the events, the system's failures and its planned stops. Fills `downtime` by period."""
    np.random.seed(seed)
    for part in range(len(fleet.status)):
        _put_in_service(plant, fleet, part)
    now, up, failures, stops = 0.0, plant.root != 1, 0, 0
    for event in range(most_events):
        running = up or not plant.stops_when_down
        step, due = _next_change(plant, fleet, running, horizon - now)
        overdue = _advance(plant, fleet, running, step, tally)
        if not up:
            _spread(downtime, now, now + step, horizon)
        if step == horizon - now:
            return event, failures, stops
        now += step
        if due != NOBODY:
            tally[TALLIES * due] += fleet.status[due] == SOUND
            _change(plant, fleet, due, now)
            was_up, up = up, _is_up(plant, fleet)
            failures += was_up and not up
        if overdue:
            _start_preventive(plant, fleet, tally)
            was_up, up = up, _is_up(plant, fleet)
            stops += was_up and not up
    return most_events, failures, stops
