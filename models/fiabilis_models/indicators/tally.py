"""Sums of times and counts, and the indicators that follow (the textbook chapter, 5.1.2 and 5.5.2)."""

import math
from dataclasses import dataclass, fields

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.indicators.rates import ratio


@dataclass(frozen=True)
class Tally:
    """Tallies add up, over assets or over periods. An indicator that is not known is NaN."""

    # On the chosen clock: operating hours, or the meter's unit.
    usage: float = 0.0
    # Hours. `required` is the sum of the next four; stops of unknown length are still in `uptime`.
    required: float = 0.0
    uptime: float = 0.0
    failure_downtime: float = 0.0
    planned_downtime: float = 0.0
    induced_downtime: float = 0.0
    # Uptime times the performance and quality rates; NaN without them.
    productive: float = 0.0
    failures: float = 0.0
    # Failures at the very start of observation: no time before them is counted, so no rate counts them.
    opening_failures: float = 0.0
    # The stops of known length that began here, and their whole lengths, even past the period's end.
    timed_failures: float = 0.0
    timed_downtime: float = 0.0
    # The downtimes of their orders, simply added.
    summed_downtime: float = 0.0
    repairs: float = 0.0
    repair_time: float = 0.0
    planned_stops: float = 0.0
    timed_planned_stops: float = 0.0
    timed_planned_downtime: float = 0.0
    # Usage from new to the first failure, or to the end of observation, and the failures that ended it.
    usage_from_new: float = 0.0
    first_failures: float = 0.0
    costed_failures: float = 0.0
    cost: float = 0.0

    @classmethod
    def of(cls, sums: Floats) -> "Tally":
        """From values in the order of `FIELDS`."""
        return cls(*sums.tolist())

    def __add__(self, other: "Tally") -> "Tally":
        return Tally.of(np.array([getattr(self, name) + getattr(other, name) for name in FIELDS]))

    @property
    def rated_failures(self) -> float:
        return self.failures - self.opening_failures

    @property
    def failure_rate(self) -> float:
        return ratio(self.rated_failures, self.usage)

    @property
    def mtbf(self) -> float:
        return ratio(self.usage, self.rated_failures)

    @property
    def mttf(self) -> float:
        return ratio(self.usage_from_new, self.first_failures)

    @property
    def mut(self) -> float:
        """An asset that waits for an outside cause is up, though it does not operate."""
        return ratio(self.uptime + self.induced_downtime, self.rated_failures)

    @property
    def mdt(self) -> float:
        return ratio(self.timed_downtime, self.timed_failures)

    @property
    def mttr(self) -> float:
        return ratio(self.repair_time, self.repairs)

    @property
    def availability(self) -> float:
        """MTBF / (MTBF + MDT), in a form that also holds when a stop runs on from an earlier period."""
        return _share(self.uptime, self._lost_to_failures)

    @property
    def intrinsic_availability(self) -> float:
        """MTBF / (MTBF + MTTR)."""
        if not self.failures:
            return math.nan if self.failure_downtime else _share(self.uptime, 0.0)
        return _share(self.uptime, self.failures * self.mttr)

    @property
    def ready_availability(self) -> float:
        """(MTBF + ready time) / (MTBF + ready time + MDT)."""
        return _share(self.uptime + self.induced_downtime, self._lost_to_failures)

    @property
    def maintenance_availability(self) -> float:
        """MTBM / (MTBM + MMT), over corrective and preventive work."""
        return _share(self.uptime, self.own_downtime)

    @property
    def opening_time_availability(self) -> float:
        return self._left_after(self.own_downtime)

    @property
    def effective_availability(self) -> float:
        return self._left_after(self.own_downtime + self.induced_downtime)

    @property
    def oee(self) -> float:
        rates = ratio(self.productive, self.uptime) if self.uptime else self.productive
        return self.effective_availability * rates

    def production_availability(self, production_hours: float) -> float:
        """`production_hours` is the mean cycle time times the parts made."""
        return _share(production_hours, self.own_downtime)

    @property
    def own_downtime(self) -> float:
        """Corrective and planned. A stop of unknown length counts as the mean of its kind."""
        untimed = self.planned_stops - self.timed_planned_stops
        guessed = untimed and untimed * ratio(self.timed_planned_downtime, self.timed_planned_stops)
        return self._lost_to_failures + self.planned_downtime + guessed

    @property
    def _lost_to_failures(self) -> float:
        untimed = self.failures - self.timed_failures
        return self.failure_downtime + (untimed and untimed * self.mdt)

    def _left_after(self, downtime: float) -> float:
        return float(np.maximum(1 - downtime / self.required, 0.0)) if self.required > 0 else math.nan


FIELDS = tuple(field.name for field in fields(Tally))


def _share(up: float, down: float) -> float:
    return ratio(up, up + down)
