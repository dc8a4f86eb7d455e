import math

import numpy as np
import pytest
from scipy import integrate, optimize, special

from fiabilis_models.decisions.chart import CRITICALITIES, SHAPES, optimum_chart
from fiabilis_models.decisions.integrals import landmark_ages
from fiabilis_models.decisions.optimum import best_interval, cost_rates
from fiabilis_models.decisions.policies import AgeReplacement, BlockReplacement, MinimalRepair
from fiabilis_models.decisions.renewal import RenewalFunction
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.gamma import Gamma
from fiabilis_models.life.gumbel import Gumbel
from fiabilis_models.life.loglogistic import Loglogistic
from fiabilis_models.life.mixtures.distributions import DefectiveWeibull, WeibullMixture
from fiabilis_models.life.normal import Lognormal, Normal
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.weibull import Exponential, Weibull, Weibull3

POLICIES = [AgeReplacement, BlockReplacement, MinimalRepair]
AWKWARD = [
    Bathtub(0.5, 3000, 100, 1e-4, 4, 500, 1500),
    Bathtub(1, 400, 300, 0, 1, 50, 2000),
    Bertholon(1e-4, 1, 100, 900),
    WeibullMixture(0.25, 8, 100, 6, 1000),
    Weibull3(0.7, 100, 500),
    Weibull(50, 1000),
    Normal(1000, 450),
    Gumbel(500, 300),
    Lognormal(6, 0.4),
    Loglogistic(4, 500),
]


def codes(optimum):
    return [caveat.code for caveat in optimum.caveats]


def weibull_age_ratio(x, shape, r):
    """The textbook chapter's ratio, with the incomplete gamma function for the integral."""
    return (1 + r * -np.expm1(-(x**shape))) / special.gammainc(1 / shape, x**shape) / (1 + r)


def test_the_textbook_example_with_its_corrected_figures():
    best = best_interval(AgeReplacement(Weibull(3, 10)), 1, 11)
    assert best.interval == pytest.approx(3.692, abs=5e-4)
    assert best.cost_ratio == pytest.approx(0.3319, abs=5e-5)
    assert 11 / best.run_to_failure_cost_rate == pytest.approx(8.9, abs=0.05)


@pytest.mark.parametrize(("shape", "r"), [(3, 10), (3, 5), (3, 3), (1.2, 100), (1.5, 2), (8, 1e6)])
def test_age_replacement_and_its_near_best_range_follow_the_closed_form(shape, r):
    exact = optimize.minimize_scalar(
        weibull_age_ratio, bounds=(1e-3, 3), args=(shape, r), method="bounded", options={"xatol": 1e-10}
    )
    best = best_interval(AgeReplacement(Weibull(shape, 10)), 1, 1 + r)
    assert best.interval == pytest.approx(10 * exact.x, rel=1e-5)
    assert best.cost_ratio == pytest.approx(exact.fun, rel=1e-9)
    assert weibull_age_ratio(best.near_best.lower / 10, shape, r) == pytest.approx(1.05 * exact.fun, rel=1e-6)
    if 1.05 * exact.fun > 1:
        assert best.near_best.upper == math.inf
    else:
        assert weibull_age_ratio(best.near_best.upper / 10, shape, r) == pytest.approx(
            1.05 * exact.fun, rel=1e-6
        )


def test_the_chart_holds_the_textbook_example():
    intervals, ratios = optimum_chart(AgeReplacement)
    cell = SHAPES.index(3), CRITICALITIES.index(10)
    assert (intervals[cell], ratios[cell]) == pytest.approx((0.3692, 0.3319), abs=5e-5)


@pytest.mark.parametrize("shape", [0.3, 0.5, 2, 30])
def test_the_renewal_function_of_a_gamma_life_is_its_series(shape):
    life = Gamma(shape, 7)
    time = 7 * shape * np.array([0.01, 0.3, 0.9, 2.2, 20])
    series = special.gammainc(shape * np.arange(1, 400)[:, None], time / 7).sum(axis=0)
    assert RenewalFunction(life, landmark_ages(life))(time) == pytest.approx(series, rel=1e-4)


def test_block_replacement_of_an_erlang_life_follows_the_closed_form():
    def cost(time):
        return (1 + 10 * (time / 2 - 0.25 + math.exp(-2 * time) / 4)) / time

    exact = optimize.minimize_scalar(cost, bounds=(0.1, 3), method="bounded")
    best = best_interval(BlockReplacement(Gamma(2, 1)), 1, 10)
    assert best.interval == pytest.approx(exact.x, rel=1e-3)
    assert best.cost_rate == pytest.approx(exact.fun, rel=1e-6)


@pytest.mark.parametrize(("shape", "preventive"), [(2.5, 10), (1.01, 1e4), (6, 1e-6)])
def test_minimal_repair_follows_the_closed_form(shape, preventive):
    best = best_interval(MinimalRepair(Weibull(shape, 800)), preventive, 3)
    assert best.interval == pytest.approx(800 * (preventive / 3 / (shape - 1)) ** (1 / shape), rel=1e-5)
    assert math.isinf(best.run_to_failure_cost_rate)
    assert math.isnan(best.cost_ratio)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("life", [Exponential(0.01), Weibull(0.9, 10), Weibull(0.1, 10), Gamma(0.5, 3)])
@pytest.mark.parametrize("failure_cost", [0.5, 11, 1e9])
def test_without_wear_run_to_failure(policy, life, failure_cost):
    best = best_interval(policy(life), 1, failure_cost)
    assert (best.interval, best.cost_ratio) == (None, 1)


def test_a_failure_no_dearer_than_prevention_is_waited_for():
    assert best_interval(AgeReplacement(Weibull(5, 10)), 1, 1).interval is None


@pytest.mark.parametrize("life", AWKWARD, ids=repr)
@pytest.mark.parametrize("failure_cost", [3, 8, 40])
def test_no_age_on_a_fine_grid_beats_the_optimum(life, failure_cost):
    time = np.linspace(0, 20_000, 200_001)
    reliability = life.reliability(time)
    cycle = integrate.cumulative_trapezoid(reliability, time)
    cost = (failure_cost - (failure_cost - 1) * reliability[1:]) / cycle
    assert best_interval(AgeReplacement(life), 1, failure_cost).cost_rate == pytest.approx(
        cost.min(), rel=5e-5
    )


@pytest.mark.parametrize("life", AWKWARD, ids=repr)
def test_the_renewal_function_agrees_with_simulated_renewals(life):
    lives = np.maximum(life.quantile((np.arange(20_000) + 0.5) / 20_000), 0)
    ends = np.random.default_rng(1).choice(lives, (20_000, 30)).cumsum(axis=1)
    time = np.array([300.0, 1100, 2500])
    counts = (ends[:, :, None] <= time).sum(axis=1)
    error = counts.std(axis=0) / math.sqrt(len(counts))
    assert np.all(
        abs(RenewalFunction(life, landmark_ages(life))(time) - counts.mean(axis=0)) <= 4 * error + 1e-4
    )


def test_a_jump_in_the_hazard_is_the_optimum_itself():
    assert best_interval(AgeReplacement(Bertholon(1e-4, 1, 100, 900)), 1, 10).interval == pytest.approx(
        900, rel=1e-9
    )


def test_two_dips_of_like_cost_are_both_reported():
    policy = AgeReplacement(WeibullMixture(0.25, 8, 100, 6, 1000))
    best = best_interval(policy, 1, 29)
    assert sorted([best.interval, best.minima[0].time]) == [
        pytest.approx(60, abs=10),
        pytest.approx(640, abs=80),
    ]
    assert codes(best) == ["rival_optimum"]
    assert codes(best_interval(policy, 1, 8)) == []


@pytest.mark.parametrize("policy", POLICIES)
def test_when_most_units_never_fail_the_long_run_favours_waiting_and_says_why(policy):
    best = best_interval(policy(DefectiveWeibull(4, 100, 0.3)), 1, 100)
    assert (best.interval, best.cost_rate) == (None, 0)
    assert codes(best) == ["failures_die_out"]


def test_lives_below_zero_are_warned_of():
    assert codes(best_interval(AgeReplacement(Normal(1000, 450)), 1, 10)) == ["mass_below_zero"]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("shape", [0.9, 3])
def test_a_floor_that_binds_sets_the_interval(policy, shape):
    best = best_interval(policy(Weibull(shape, 10)), 1, 11, reliability_floor=0.99)
    assert best.interval == pytest.approx(10 * (-math.log(0.99)) ** (1 / shape), rel=1e-7)
    assert best.at_floor
    assert codes(best) == (["prevention_without_effect"] if shape < 1 else [])
    assert best.near_best.upper == best.interval


def test_a_floor_that_does_not_bind_changes_nothing():
    best = best_interval(AgeReplacement(Weibull(3, 10)), 1, 11, reliability_floor=0.9)
    assert best.interval == pytest.approx(3.692, abs=5e-4)
    assert not best.at_floor


def test_a_floor_that_no_interval_meets_is_refused():
    with pytest.raises(NotEstimable, match="Lower the floor"):
        best_interval(AgeReplacement(Normal(1000, 450)), 1, 10, reliability_floor=0.999)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("unit", [1e-40, 1 / 3600, 1e9, 1e40])
def test_the_unit_of_time_changes_nothing(policy, unit):
    def bathtub(unit):
        return Bathtub(0.5, 3000 * unit, 100 * unit, 1e-4 / unit, 4, 500 * unit, 1500 * unit)

    first, second = (best_interval(policy(bathtub(scale)), 1, 10) for scale in (1, unit))
    assert second.interval / unit == pytest.approx(first.interval, rel=1e-5)
    assert second.cost_rate * unit == pytest.approx(first.cost_rate, rel=1e-7)


def test_cost_rates_at_a_given_age():
    cost = cost_rates(AgeReplacement(Exponential(0.1)), 2, 5, np.array([10.0]))
    assert cost == pytest.approx((5 - 3 / math.e) / (10 * (1 - 1 / math.e)))


@pytest.mark.parametrize("life", [Weibull(3, 1e300), Weibull(3, 1e-300), Weibull(1e-5, 1), Normal(-50, 1)])
def test_a_model_off_any_scale_is_refused(life):
    with pytest.raises(InvalidInput, match="no usable range"):
        AgeReplacement(life)
