"""The MTBF that a test shows, if the failure rate is constant (Epstein 1960)."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from scipy.special import gammainc, gammaincinv

from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Interval
from fiabilis_models.text import Text

Termination: TypeAlias = Literal["time", "failure"]


@dataclass(frozen=True)
class MtbfEvidence:
    """`total_time` is summed over all units. The test stopped at a set time, or at a set failure."""

    total_time: float
    failures: int
    terminated_by: Termination

    def __post_init__(self) -> None:
        if self.terminated_by == "failure" and not self.failures:
            raise InvalidInput(_NO_FAILURE_TO_STOP_AT, "terminated_by")

    @property
    def mtbf(self) -> float:
        return self.total_time / self.failures if self.failures else math.inf

    def lower_bound(self, confidence: float) -> float:
        """One-sided: 2T over a chi-square quantile, of 2r degrees of freedom (2r + 2 if stopped by time)."""
        return self.total_time / float(gammaincinv(self._failures_for_lower_bound, confidence))

    def interval(self, confidence: float) -> Interval:
        tail = (1 - confidence) / 2
        upper = self.total_time / float(gammaincinv(self.failures, tail)) if self.failures else math.inf
        return Interval(self.lower_bound(1 - tail), upper)

    def confidence_above(self, mtbf: float) -> float:
        """The level at which `mtbf` is the lower bound."""
        return float(gammainc(self._failures_for_lower_bound, self.total_time / mtbf))

    def confidence_below(self, mtbf: float) -> float:
        return 1 - float(gammainc(self.failures, self.total_time / mtbf)) if self.failures else 0.0

    @property
    def _failures_for_lower_bound(self) -> int:
        return self.failures + (self.terminated_by == "time")


_NO_FAILURE_TO_STOP_AT = Text(
    "A test without a failure cannot have stopped at one. Set terminated_by to time.",
    "Un essai sans défaillance n’a pas pu s’arrêter sur une défaillance. Mettez terminated_by à time.",
)
