import math

import numpy as np
import pytest
from scipy import integrate, optimize

from fiabilis_models.decisions.burn_in import BurnIn, BurnInCosts
from fiabilis_models.decisions.economic_life import Ownership, OwnershipCost
from fiabilis_models.decisions.policies import MinimalRepair
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.phases.distributions import Bathtub
from fiabilis_models.life.weibull import Exponential, Weibull

COSTS = BurnInCosts(field_failure=500, scrap=20, per_time=0.05, setup=1)


def test_without_discounting_the_economic_life_is_the_periodic_optimum():
    best = OwnershipCost(MinimalRepair(Weibull(2, 1000)), Ownership(40_000, 400)).best()
    assert (best.age, best.cost_rate) == pytest.approx((10_000, 8), rel=1e-6)


def test_a_rising_running_cost_alone_gives_the_square_root_rule():
    terms = Ownership(50_000, 10, running_cost=2, running_cost_slope=1e-3)
    best = OwnershipCost(MinimalRepair(Exponential(0.01)), terms).best()
    assert (best.age, best.cost_rate) == pytest.approx((10_000, 2 + 0.1 + 10), rel=1e-6)


def test_discounting_and_resale_agree_with_direct_integration():
    def equivalent(age):
        upkeep = integrate.quad(lambda t: math.exp(-1e-4 * t) * (400 * 2 * t / 1e6 + 1 + 1e-4 * t), 0, age)[0]
        capital = 40_000 - 20_000 * math.exp(-3e-4 * age)
        return 1e-4 * (capital + upkeep) / -math.expm1(-1e-4 * age)

    exact = optimize.minimize_scalar(equivalent, bounds=(1000, 50_000), method="bounded")
    terms = Ownership(40_000, 400, 1, 1e-4, resale_value=20_000, depreciation=2e-4, discount=1e-4)
    best = OwnershipCost(MinimalRepair(Weibull(2, 1000)), terms).best()
    assert (best.age, best.cost_rate) == pytest.approx((exact.x, exact.fun), rel=1e-6)


@pytest.mark.parametrize(("life", "max_age"), [(Exponential(0.01), None), (Weibull(2, 1000), 5000)])
@pytest.mark.parametrize("discount", [0, 1e-5])
def test_a_cost_that_keeps_falling_has_no_economic_life(life, max_age, discount):
    assert (
        OwnershipCost(MinimalRepair(life), Ownership(40_000, 400, discount=discount), max_age).best().age
        is None
    )


@pytest.mark.parametrize("life", [Weibull(0.4, 20_000), Bathtub(0.5, 3000, 100, 1e-5, 4, 5000, 8000)])
def test_burn_in_agrees_with_a_fine_grid(life):
    time = np.linspace(0, 40, 100_001) ** 2
    passing = life.reliability(time)
    bench = 1 + 0.05 * integrate.cumulative_trapezoid(passing, time, initial=0) + 20 * (1 - passing)
    cost = bench / passing + 500 * (1 - life.reliability(time + 2000) / passing)
    best = BurnIn(life, 2000, COSTS).best()
    assert best.cost == pytest.approx(cost.min(), rel=1e-5)
    assert best.duration == pytest.approx(time[cost.argmin()], rel=1e-3)


@pytest.mark.parametrize("life", [Exponential(1e-4), Weibull(2, 5000)])
def test_without_early_failures_burn_in_does_not_pay(life):
    assert BurnIn(life, 2000, COSTS).best().duration == 0


def test_a_floor_lengthens_the_burn_in_until_it_is_met():
    burn_in = BurnIn(Weibull(0.4, 20_000), 2000, COSTS)
    duration = burn_in.best(0.85).duration
    assert ((duration + 2000) / 20_000) ** 0.4 - (duration / 20_000) ** 0.4 == pytest.approx(-math.log(0.85))
    with pytest.raises(NotEstimable, match="the most it reaches"):
        BurnIn(Weibull(0.4, 20_000), 2000, COSTS, max_duration=10).best(0.85)
