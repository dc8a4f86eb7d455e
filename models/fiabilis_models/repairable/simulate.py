"""Simulated histories of repairable assets."""

import math
from collections.abc import Iterable, Iterator
from itertools import count, takewhile

import numpy as np

from fiabilis_models.errors import InvalidInput
from fiabilis_models.progress import Progress, silent
from fiabilis_models.repairable.histories import END, FAILURE, PREVENTIVE, START, Histories
from fiabilis_models.repairable.kernels import after_work, time_to_failure
from fiabilis_models.repairable.process import Law, RepairableProcess
from fiabilis_models.text import Text, say

MOST_EVENTS = 200_000


def simulate_histories(
    process: RepairableProcess,
    assets: int,
    rng: np.random.Generator,
    *,
    duration: float = math.inf,
    failures: int | None = None,
    preventive_interval: float = math.inf,
    progress: Progress = silent,
) -> Histories:
    """New assets, each run until `duration` or its last allowed failure, whichever comes first."""
    log = _Log(process.law, rng, MOST_EVENTS)
    for asset in range(assets):
        progress(asset / assets)
        due = takewhile(lambda time: time < duration, (visit * preventive_interval for visit in count(1)))
        log.run(asset, _plan(due, duration), 0.0, math.inf if failures is None else failures)
    return log.histories(tuple(f"A{number + 1:0{len(str(assets))}}" for number in range(assets)))


def simulate_like(law: Law, histories: Histories, rng: np.random.Generator) -> Histories:
    """The same assets, watched and maintained at the same ages, with new failures.

    An asset with nothing on record but failures, and no time after the last, stops at as many failures.
    """
    log = _Log(law, rng, 20 * histories.time.size + 1000)
    ages = law.virtual_ages(histories)
    ends = np.flatnonzero(histories.kind == END).tolist()
    for asset, (first, last) in enumerate(zip([0, *(end + 1 for end in ends)], ends, strict=False)):
        rows = slice(first, last + 1)
        events = zip(histories.time[rows].tolist(), histories.kind[rows].tolist(), strict=True)
        plan = [event for event in events if event[1] != FAILURE]
        failures = float(histories.failed[rows].sum())
        if len(plan) == 1 and failures and histories.gap[last] == 0:
            log.run(asset, [(math.inf, END)], 0.0, failures)
        else:
            log.run(asset, plan, float(ages[first + 1]) if plan[0][1] == START else 0.0, math.inf)
    return log.histories(histories.names)


def _plan(due: Iterable[float], duration: float) -> Iterator[tuple[float, int]]:
    yield from ((time, PREVENTIVE) for time in due)
    yield duration, END


class _Log:
    def __init__(self, law: Law, rng: np.random.Generator, most_events: int) -> None:
        self.law, self.rng, self.most_events = law, rng, most_events
        self.rows: list[tuple[int, float, int]] = []

    def run(
        self, asset: int, plan: Iterable[tuple[float, int]], age_at_start: float, failures: float
    ) -> None:
        """Add the planned events of one asset, and the failures that come between them."""
        shape, scale, q, q_preventive, whole_age = self.law
        now = age = 0.0
        for due, kind in plan:
            while kind != START:
                gap = scale * time_to_failure(shape, age / scale, self.rng.standard_exponential())
                if now + gap > due:
                    break
                now, age = max(now + gap, math.nextafter(now, math.inf)), after_work(whole_age, age, gap, q)
                self._add(asset, min(now, due), FAILURE)
                if (failures := failures - 1) == 0:
                    return
            if kind == PREVENTIVE:
                age = after_work(whole_age, age, max(due - now, 0.0), q_preventive)
            else:
                age = age_at_start if kind == START else 0.0
            now = due
            self._add(asset, due, kind)

    def histories(self, names: tuple[str, ...]) -> Histories:
        asset, time, kind = map(np.array, zip(*self.rows, strict=True))
        return Histories.of_codes(names, asset, time.astype(float), kind)

    def _add(self, asset: int, time: float, kind: int) -> None:
        if not math.isfinite(time):
            raise InvalidInput(_NEVER)
        if len(self.rows) >= self.most_events:
            reason = say(
                "The simulation exceeds {most} events. Ask for fewer assets or a shorter run.",
                "La simulation dépasse {most} événements. Réduisez le nombre d’équipements ou la durée.",
                most=float(self.most_events),
            )
            raise InvalidInput(reason)
        self.rows.append((asset, time, kind))


_NEVER = Text(
    "Under this model a failure comes later than any time that can be written. Give a duration.",
    "Selon ce modèle, une défaillance survient au-delà de tout temps représentable. Donnez une durée.",
)
