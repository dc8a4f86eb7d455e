"""Wald's sequential test of an MTBF at a constant failure rate (Epstein and Sobel 1955)."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import gammaincinv, gammaln, xlogy

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.testing.demonstration import OUT_OF_RANGE
from fiabilis_models.text import Text, say

Decision: TypeAlias = Literal["accept", "reject", "continue"]

_MOST_FIXED_FAILURES = 500
# Stopping at three times the failures of the fixed-length test leaves the risks almost unchanged.
_TRUNCATION = 3


@dataclass(frozen=True)
class Outcome:
    decision: Decision
    time: float
    """The total time at which the decision fell, or so far."""
    failures: int


@dataclass(frozen=True)
class SequentialPlan:
    """Times are summed over all units, and indexed by the number of failures.

    With r failures, the test accepts on reaching `accept_at[r]`. It rejects if failure r comes no later
    than `reject_until[r]`. The last r always rejects, and has no `accept_at`.
    """

    accept_at: Floats
    reject_until: Floats
    fixed_time: float
    """The length of the shortest fixed-length test with the same risks."""
    fixed_allowed_failures: int

    @classmethod
    def of(
        cls, acceptable_mtbf: float, rejectable_mtbf: float, producer_risk: float, consumer_risk: float
    ) -> "SequentialPlan":
        ratio = acceptable_mtbf / rejectable_mtbf
        failures = _fixed_failures(ratio, producer_risk, consumer_risk)
        if not (1e-290 < rejectable_mtbf < 1e290 and ratio < 1e9):
            raise NotEstimable(OUT_OF_RANGE, "rejectable_mtbf")
        # The log-likelihood ratio is r log(ratio) - time / unit.
        unit = rejectable_mtbf / (1 - 1 / ratio)
        middle = np.arange(_TRUNCATION * failures + 1) * math.log(ratio)
        accept = np.minimum(middle + math.log((1 - producer_risk) / consumer_risk), middle[-1])
        reject = np.append(middle[:-1] - math.log((1 - consumer_risk) / producer_risk), middle[-1])
        fixed_time = rejectable_mtbf * float(gammaincinv(failures, 1 - consumer_risk))
        return cls(unit * accept[:-1], unit * reject, fixed_time, failures - 1)

    def outcome(self, failure_times: Floats, total_time: float) -> Outcome:
        """The first boundary crossed decides: what happened later does not count."""
        for before, time in enumerate(np.sort(failure_times).tolist()):
            if time > self.accept_at[before]:
                return Outcome("accept", float(self.accept_at[before]), before)
            if time <= self.reject_until[before + 1]:
                return Outcome("reject", time, before + 1)
        failures = failure_times.size
        if total_time >= self.accept_at[failures]:
            return Outcome("accept", float(self.accept_at[failures]), failures)
        return Outcome("continue", total_time, failures)

    def performance(self, mtbf: float) -> tuple[float, float]:
        """The exact probability of accepting and the mean length of the test, at a true MTBF.

        The law of the failure count is carried from each corner of the boundaries to the next.
        """
        corners = np.union1d(self.accept_at, self.reject_until[self.reject_until > 0])
        running, fewest = np.ones(1), 0
        accepted = failures_at_end = 0.0
        for time, length in zip(corners, np.diff(corners, prepend=0.0), strict=True):
            rejecting = int(np.searchsorted(self.reject_until, time))
            added, mean = np.arange(rejecting - fewest), length / mtbf
            going_on = np.convolve(running, np.exp(xlogy(added, mean) - mean - gammaln(added + 1)))
            failures_at_end += rejecting * (running.sum() - going_on[: added.size].sum())
            done = int(np.searchsorted(self.accept_at, time, "right")) - fewest
            accepted += going_on[:done].sum()
            failures_at_end += going_on[:done] @ (fewest + added[:done])
            running, fewest = going_on[done : added.size], fewest + done
            if not running.size:
                break
        # Wald's identity: the mean length is the MTBF times the mean number of failures.
        return float(accepted), float(mtbf * failures_at_end)


def _fixed_failures(ratio: float, producer_risk: float, consumer_risk: float) -> int:
    """The fewest failures at which a fixed-length test can reject and keep both risks."""
    if ratio <= 1:
        raise InvalidInput(_WRONG_ORDER, "acceptable_mtbf")
    failures = np.arange(1, _MOST_FIXED_FAILURES + 1)
    enough = gammaincinv(failures, 1 - consumer_risk) / gammaincinv(failures, producer_risk) <= ratio
    if not enough.any():
        reason = say(
            "Telling these two MTBFs apart would take over {most} failures. Set them further apart, or "
            "accept higher risks.",
            "Distinguer ces deux MTBF demanderait plus de {most} défaillances. Écartez-les davantage, ou "
            "acceptez des risques plus élevés.",
            most=_MOST_FIXED_FAILURES,
        )
        raise NotEstimable(reason, "acceptable_mtbf")
    return int(failures[enough][0])


_WRONG_ORDER = Text(
    "acceptable_mtbf must be greater than rejectable_mtbf.",
    "acceptable_mtbf doit être supérieur à rejectable_mtbf.",
)
