"""When to retire a repairable asset: the age at which an endless chain of like assets costs least."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.decisions.integrals import RunningIntegral
from fiabilis_models.decisions.minima import find_minima, near_best
from fiabilis_models.decisions.policies import Policy
from fiabilis_models.fits import Interval
from fiabilis_models.text import say

# With discounting the far future weighs nothing, and a dip shallower than this is no reason to act.
_LEAST_SAVING = 1e-4


@dataclass(frozen=True)
class Ownership:
    """Rates are continuous, per unit of operating time."""

    purchase_cost: float
    failure_cost: float
    running_cost: float = 0.0
    running_cost_slope: float = 0.0
    """What the running cost gains per unit of age."""
    resale_value: float = 0.0
    """Of an asset that is sold as soon as bought."""
    depreciation: float = 0.0
    discount: float = 0.0


@dataclass(frozen=True)
class EconomicLife:
    age: float | None
    """None: the cost still falls at the greatest age considered."""
    cost_rate: float
    near_best: Interval | None
    caveats: tuple[Caveat, ...] = ()


class OwnershipCost:
    """The equivalent cost per unit of time: the steady payment whose present value is that of one life.

    `policy` gives the failures of an asset that is renewed at each interval.
    """

    def __init__(self, policy: Policy, ownership: Ownership, max_age: float | None = None) -> None:
        self._policy, self._terms = policy, ownership
        self.ages = self._candidates(max_age)
        self._failures = RunningIntegral(lambda age: self._expected(age) * self._present(age), self.ages)
        self._ageing = RunningIntegral(lambda age: age * self._present(age), self.ages)

    def __call__(self, age: Floats) -> Floats:
        return np.add(*self.parts(age))

    def parts(self, age: Floats) -> tuple[Floats, Floats]:
        """Capital, and upkeep."""
        terms, present = self._terms, self._present(age)
        annuity = -np.expm1(-terms.discount * age) / terms.discount if terms.discount else age
        capital = terms.purchase_cost - terms.resale_value * np.exp(-terms.depreciation * age) * present
        # The integral of the discount factor against the expected failures, by parts.
        failures = self._expected(age) * present + terms.discount * self._failures(age)
        upkeep = terms.failure_cost * failures + terms.running_cost_slope * self._ageing(age)
        return capital / annuity, upkeep / annuity + terms.running_cost

    def best(self) -> EconomicLife:
        costs = self(self.ages)
        minima = find_minima(self, self.ages, costs)
        best = minima[0]
        if best.cost >= costs[-1] * (1 - max(self._policy.least_saving / 2, _LEAST_SAVING)):
            dips = [dip.time for dip in minima[1:] if dip.time < self.ages[-2]]
            return EconomicLife(None, float(costs[-1]), None, tuple(map(_passed_over, dips[:1])))
        return EconomicLife(best.time, best.cost, near_best(self, self.ages, costs, best))

    def _candidates(self, max_age: float | None) -> Floats:
        ages = self._policy.intervals
        # Far enough for a rising running cost to outweigh the purchase, even if failures never do.
        slope = self._terms.running_cost_slope
        reach = max(ages[-1], 1e3 * math.sqrt(self._terms.purchase_cost / slope) if slope else 0.0)
        if not 0 < self._policy.run_to_failure_rate < math.inf:
            reach = ages[-1]
        last = min(max_age or math.inf, reach)
        ages = np.union1d(ages[ages < last], np.geomspace(min(ages[0], last * 1e-9), last, 200))
        return ages[ages <= last]

    def _expected(self, age: Floats) -> Floats:
        """Past the policy's last interval, failures come at their long-run rate."""
        known = np.minimum(age, self._policy.intervals[-1])
        failures: Floats = self._policy.rates(known)[1] * known
        beyond = age > known
        failures[beyond] += (age - known)[beyond] * self._policy.run_to_failure_rate
        return failures

    def _present(self, age: Floats) -> Floats:
        return np.exp(-self._terms.discount * age)


def _passed_over(age: float) -> Caveat:
    detail = say(
        "Keeping the asset wins only because the model lets failures thin out at great ages, perhaps far "
        "past the data. If you doubt that, the cost has a dip at the age of {age}.",
        "Garder l’équipement ne l’emporte que parce que le modèle fait se raréfier les défaillances aux "
        "grands âges, peut-être bien au-delà des données. En cas de doute, le coût a un creux à l’âge de "
        "{age}.",
        age=age,
    )
    return Caveat("failures_die_out", detail)
