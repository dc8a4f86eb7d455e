"""The usage that a meter shows between its readings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_service.history.notes import Note

# A meter that falls below this share of its last reading has started again from zero.
RESTART_SHARE = 0.5


@dataclass(frozen=True)
class Reading:
    at: float
    value: float
    reset: bool = False


@dataclass(frozen=True, eq=False)
class Meter:
    """Usage since new at rising instants. It is a straight line between them, and unknown outside."""

    instants: Floats
    totals: Floats

    def usage(self, instants: Floats) -> Floats:
        return np.asarray(np.interp(instants, self.instants, self.totals))


def meter_of(readings: Sequence[Reading], in_service: float | None, notes: Counter[Note]) -> Meter | None:
    """A meter is taken to show 0 at entry into service. None without two instants to draw a line between."""
    ordered = sorted(set(readings), key=lambda reading: (reading.at, reading.reset, reading.value))
    if ordered and in_service is not None and in_service < ordered[0].at and not ordered[0].reset:
        ordered.insert(0, Reading(in_service, 0.0))
    kept = _without_slips(ordered)
    notes["meter_slip"] += len(ordered) - len(kept)
    totals = {kept[0].at: kept[0].value} if kept else {}
    for before, reading in pairwise(kept):
        if reading.reset:
            # What ran between the old meter's last reading and the change was not read: use the pace so far.
            elapsed = before.at - kept[0].at
            pace = (totals[before.at] - totals[kept[0].at]) / elapsed if elapsed else 0.0
            added = pace * (reading.at - before.at)
        elif reading.value < before.value:
            notes["meter_restart"] += 1
            added = reading.value
        else:
            added = reading.value - before.value
        totals[reading.at] = totals[before.at] + added
    return Meter(np.array(list(totals)), np.array(list(totals.values()))) if len(totals) > 1 else None


def _without_slips(readings: Sequence[Reading]) -> list[Reading]:
    """Drops a lone reading that is out of line with its neighbours, and a small step backwards."""
    kept = list(readings[:1])
    for position, reading in enumerate(readings[1:], 1):
        before = kept[-1].value
        following = readings[position + 1 : position + 3]
        later = [] if any(other.reset for other in following[:1]) else [other.value for other in following]
        too_low = reading.value < before and (
            reading.value >= RESTART_SHARE * before or (bool(later) and later[0] >= before)
        )
        if reading.reset or not (too_low or _is_spike(before, reading.value, later)):
            kept.append(reading)
    return kept


def _is_spike(before: float, value: float, later: Sequence[float]) -> bool:
    """Whether the later readings go on from the one before. After a 0 they would, restart or not."""
    if not later or not 0 < before <= later[0]:
        return False
    return max(later) < (value if len(later) > 1 else RESTART_SHARE * value)
