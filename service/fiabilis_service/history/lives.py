"""From timelines to lives, repair times or downtimes."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from fiabilis_service.history.moments import seconds
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.history.source import Source
from fiabilis_service.history.timeline import AGE_DECIMALS, Timeline

# Up to this share of the observed usage, keeping only the unended first lives barely biases a fit.
NEGLIGIBLE_SHARE = 0.05


class Life(NamedTuple):
    asset: str
    time: float
    failed: bool
    entry: float = 0.0
    mode: str | None = None
    # For a life that began before the records: whether the asset's age is known, and how much is unrecorded.
    origin: Literal["seen", "service", "unknown"] = "seen"
    unrecorded: float = 0.0
    ended: bool = True


def lives_of(timeline: Timeline, source: Source, notes: Counter[Note]) -> list[Life]:
    """Each failure and each replacement starts a new life. `settle_first_lives` judges the first one."""
    origin: Literal["seen", "service", "unknown"] = "unknown"
    if timeline.age_known:
        origin = "service" if timeline.records_age > 0 else "seen"
    lives, born = [], 0.0
    ends = {"failure", "replacement", *(["other_failure"] if source.other_modes == "suspend" else [])}
    marks = [mark for mark in timeline.marks if mark.kind in ends]
    for mark in (*marks, None):
        age = timeline.end_age if mark is None else mark.age
        failed = mark is not None and mark.kind == "failure"
        entry = max(timeline.start_age - born, 0.0)
        if age > max(born, timeline.start_age):
            time, entry = round(age - born, AGE_DECIMALS), round(entry, AGE_DECIMALS)
            mode = mark.mode if mark and failed else None
            unrecorded = timeline.records_age if origin == "service" else 0.0
            lives.append(Life(timeline.asset.id, time, failed, entry, mode, origin, unrecorded, bool(mark)))
        elif mark and failed and mark.observed:
            notes["at_start"] += 1
        born, origin = age, "seen"
    return lives


def settle_first_lives(lives: Sequence[Life], choice: str, account: Account) -> list[Life]:
    """Keep or drop the lives that began before the records.

    Dropping them all is unbiased, but loses the assets that never failed. Dropping only those that ended
    would keep long lives and lose short ones, so it is done only where the unended ones weigh little.
    """
    usage = sum(life.time - life.entry for life in lives)
    unended = sum(life.time - life.entry for life in lives if life.origin != "seen" and not life.ended)
    aged = [life.unrecorded for life in lives if life.origin == "service"]
    # Whether the assets were likely still in their first life when the records began.
    first_lives = bool(aged) and sum(life.failed for life in lives) * sum(aged) <= usage * len(aged)
    needed = unended > NEGLIGIBLE_SHARE * usage or not any(
        life.failed and life.origin == "seen" for life in lives
    )
    settled = []
    for life in lives:
        note: Note | None = None
        kept = choice == "keep" or (
            choice == "auto" and (needed or (first_lives and life.origin == "service"))
        )
        if life.origin == "seen":
            settled.append(life)
        elif kept:
            note = "first_life_late_entry" if life.origin == "service" else "first_life_from_records"
            settled.append(life)
        elif choice == "auto" and not life.ended:
            # All that is sure is that it has lasted this long.
            time, entry = life.time - life.unrecorded, max(life.entry - life.unrecorded, 0.0)
            settled.append(life._replace(time=time, entry=entry))
        else:
            note = "first_life_dropped"
        if note:
            account.add(life.asset, {note: 1})
    return settled


def durations_of(timeline: Timeline, source: Source, notes: Counter[Note]) -> list[Life]:
    """A stop that is still running at the end of the period asked for is a suspension."""
    durations, sample = [], source.sample
    until = seconds(source.period.end, timeline.asset.time_zone)
    closing = float(timeline.ageing.clock.hours(np.array([until or timeline.window.end]))[0])
    for outage in timeline.outages:
        hours = outage.downtime if sample == "downtimes" else outage.repair_time
        running = sample == "downtimes" and until is not None and outage.end > until
        if math.isnan(hours):
            notes["no_duration"] += 1
            continue
        hours = round(min(hours, closing - outage.stops[0].position) if running else hours, AGE_DECIMALS)
        if hours > 0:
            durations.append(Life(timeline.asset.id, hours, not running, mode=next(iter(outage.modes), None)))
        else:
            notes["zero_duration"] += not running
    return durations
