"""How long to run new units before service, so that the weak ones fail where it is cheap."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.integrals import RunningIntegral, landmark_ages
from fiabilis_models.decisions.minima import find_minima, near_best
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import Percent, say

# No burn-in is considered that fewer than 1 % of units would pass.
_MOST_SPENT = -math.log(0.01)
_LEAST_SAVING = 1e-6


@dataclass(frozen=True)
class BurnInCosts:
    field_failure: float
    scrap: float
    """Of a unit that fails during burn-in."""
    per_time: float
    setup: float = 0.0


@dataclass(frozen=True)
class BestBurnIn:
    duration: float
    """0: burn-in does not pay."""
    cost: float
    near_best: Interval | None = None
    at_limit: bool = False


class BurnIn:
    """Costs are per unit delivered: those that fail on the bench are scrapped, and replaced."""

    def __init__(
        self,
        life: LifeDistribution,
        mission_time: float,
        costs: BurnInCosts,
        max_duration: float | None = None,
    ) -> None:
        self._life, self._mission_time, self._costs = life, mission_time, costs
        ages = landmark_ages(life)
        self._bench_time = RunningIntegral(life.reliability, ages)
        # The risk also bends where the end of the mission meets a change in the hazard.
        shifted = [point - mission_time for point in life.change_points() if point > mission_time]
        ages = np.union1d(ages, shifted)
        longest = min(
            max_duration or math.inf, ages[life.cumulative_hazard(ages) <= _MOST_SPENT].max(initial=0)
        )
        longest = longest or float(ages[0])
        self.durations = np.union1d(ages[ages < longest], longest * np.geomspace(1e-6, 1, 30))
        self.reliability_without = float(life.reliability(np.array([mission_time]))[0])
        self.cost_without = costs.field_failure * float(life.unreliability(np.array([mission_time]))[0])

    def mission_risk(self, duration: Floats) -> Floats:
        spent = self._life.cumulative_hazard(duration)
        return -np.expm1(spent - self._life.cumulative_hazard(duration + self._mission_time))

    def cost(self, duration: Floats) -> Floats:
        costs, life = self._costs, self._life
        bench = costs.setup + costs.per_time * self._bench_time(duration)
        started = bench + costs.scrap * life.unreliability(duration)
        return started / life.reliability(duration) + costs.field_failure * self.mission_risk(duration)

    def best(self, reliability_floor: float | None = None) -> BestBurnIn:
        floor = reliability_floor or 0.0

        def allowed_cost(duration: Floats) -> Floats:
            return np.where(self.mission_risk(duration) <= 1 - floor, self.cost(duration), math.inf)

        costs = allowed_cost(self.durations)
        best = next(iter(find_minima(allowed_cost, self.durations, costs)), None)
        if self.reliability_without >= floor and not (
            best and best.cost < self.cost_without * (1 - _LEAST_SAVING)
        ):
            return BestBurnIn(0.0, self.cost_without)
        if best is None:
            reason = say(
                "No burn-in brings the mission reliability to {floor}: the most it reaches is {best}.",
                "Aucun déverminage ne porte la fiabilité de mission à {floor} : elle atteint au plus {best}.",
                floor=Percent(floor),
                best=Percent(1 - float(self.mission_risk(self.durations).min())),
            )
            raise NotEstimable(reason, "reliability_floor")
        near = near_best(allowed_cost, self.durations, costs, best)
        return BestBurnIn(
            best.time, best.cost, near, math.isclose(best.time, self.durations[-1], rel_tol=1e-6)
        )
