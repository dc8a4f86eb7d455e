"""How long, or on how many units, a test must run to demonstrate a requirement."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincinv, gammaincinv

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.text import Text, say

_MOST_UNITS = 10**9


def total_time_for(mtbf: float, allowed_failures: int, confidence: float) -> float:
    """At a constant failure rate, with failed units repaired or replaced."""
    return _in_range(mtbf * float(gammaincinv(allowed_failures + 1, confidence)))


def mtbf_to_pass(total_time: float, allowed_failures: int, producer_risk: float) -> float:
    """The true MTBF that fails the test with probability `producer_risk`."""
    return total_time / float(gammaincinv(allowed_failures + 1, producer_risk))


@dataclass(frozen=True)
class SurvivalTest:
    """Units run once each, under a Weibull law of known shape. Durations are counted in missions."""

    reliability: float
    """To be demonstrated over one mission."""
    confidence: float
    allowed_failures: int
    shape: float

    def units_for(self, missions: float) -> int:
        """The fewest at which a product that only just misses the requirement passes rarely enough."""
        with np.errstate(over="ignore"):
            failing = -math.expm1(math.log(self.reliability) * np.power(missions, self.shape))
        allowed = self.allowed_failures

        def enough(units: int) -> bool:
            return bool(betainc(allowed + 1, units - allowed, failing) >= self.confidence - 1e-14)

        if not enough(_MOST_UNITS):
            raise NotEstimable(_TOO_MANY_UNITS, "duration")
        return bisect_left(range(_MOST_UNITS), True, lo=allowed + 1, key=enough)

    def missions_for(self, units: int) -> float:
        if units <= self.allowed_failures:
            reason = say(
                "With {units} unit(s), a test that allows {allowed} failure(s) proves nothing. Add units.",
                "Avec {units} unité(s), un essai qui tolère {allowed} défaillance(s) ne prouve rien. "
                "Ajoutez des unités.",
                units=units,
                allowed=self.allowed_failures,
            )
            raise InvalidInput(reason, "units")
        hazards = self._hazard_failing(units, self.confidence) / -math.log(self.reliability)
        with np.errstate(over="ignore"):
            return _in_range(float(np.power(hazards, 1 / self.shape)))

    def reliability_to_pass(self, units: int, missions: float, producer_risk: float) -> float:
        """The true mission reliability that fails the test with probability `producer_risk`."""
        with np.errstate(over="ignore"):
            return math.exp(-self._hazard_failing(units, producer_risk) / np.power(missions, self.shape))

    def _hazard_failing(self, units: int, probability: float) -> float:
        """The cumulative hazard per unit at which the test is failed with this probability."""
        allowed = self.allowed_failures
        return -math.log1p(-float(betaincinv(allowed + 1, units - allowed, probability)))


def _in_range(duration: float) -> float:
    if not 0 < duration < math.inf:
        raise NotEstimable(OUT_OF_RANGE)
    return duration


OUT_OF_RANGE = Text(
    "The length of this test is too large or too small to compute. Check the requirement and its unit.",
    "La durée de cet essai est trop grande ou trop petite pour être calculée. Vérifiez l’exigence et son "
    "unité.",
)
_TOO_MANY_UNITS = Text(
    "This test would need over a billion units. Lengthen it, or lower the requirement.",
    "Cet essai demanderait plus d’un milliard d’unités. Allongez-le, ou abaissez l’exigence.",
)
