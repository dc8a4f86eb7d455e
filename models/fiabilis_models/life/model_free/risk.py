"""Who was at risk, and who failed, at each observed age."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.life.sample import LifeSample


def totals(index: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values at each index."""
    return np.bincount(index, values, size).astype(float, copy=False)


@dataclass(frozen=True)
class RiskTable:
    """One row per distinct age, in order. A unit suspended at a failure's age was still at risk."""

    time: Floats
    at_risk: Floats
    failures: Floats
    suspensions: Floats

    @classmethod
    def of(cls, sample: LifeSample) -> "RiskTable":
        """For exact and suspended lives, with or without late entry."""
        watched = sample.failed | (sample.entry < sample.time) | (sample.entry == 0)
        count, failed = sample.count[watched], sample.failed[watched]
        time, row = np.unique(sample.time[watched], return_inverse=True)
        failures = totals(row, count * failed, time.size)
        suspensions = totals(row, count * ~failed, time.size)
        at_risk = np.cumsum((failures + suspensions)[::-1])[::-1]
        if sample.entry.any():
            entry = sample.entry[watched]
            # A unit that fails as it enters is at risk for that instant.
            first_row = np.where(entry > 0, np.minimum(np.searchsorted(time, entry, "right"), row), 0)
            entered = np.cumsum(totals(first_row, count, time.size))
            at_risk = at_risk - (count.sum() - entered)
        return cls(time, at_risk, failures, suspensions)

    def at_failures(self) -> "RiskTable":
        rows = self.failures > 0
        return RiskTable(self.time[rows], self.at_risk[rows], self.failures[rows], self.suspensions[rows])

    def log_reliability(self) -> Floats:
        """The logarithm of the Kaplan-Meier estimate just after each age."""
        with np.errstate(divide="ignore"):
            return np.cumsum(np.log1p(-self.failures / self.at_risk))
