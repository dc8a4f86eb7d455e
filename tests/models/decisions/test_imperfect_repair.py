import math

import numpy as np
import pytest

from fiabilis_models.decisions.choice import policy_for, usual_policy
from fiabilis_models.decisions.imperfect_repair import ImperfectRepair, Sampling
from fiabilis_models.decisions.optimum import best_interval
from fiabilis_models.decisions.policies import BlockReplacement
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.repairable.process import Hpp, Kijima1, Kijima2, Nhpp, Renewal


def counted_failures(shape, scale, q, interval, whole_age, paths=40_000):
    """A plain simulation from the definition."""
    rng, (now, age), count = np.random.default_rng(5), np.zeros((2, paths)), 0
    while (now < interval).any():
        gap = scale * ((age / scale) ** shape + rng.standard_exponential(paths)) ** (1 / shape) - age
        now, age = now + gap, q * (age + gap) if whole_age else age + q * gap
        count += (now < interval).sum()
    return count / paths


@pytest.mark.parametrize("family", [Kijima1, Kijima2])
def test_expected_failures_agree_with_a_plain_simulation(family):
    policy = policy_for("imperfect_repair", family(2.5, 100, 0.4))
    for interval in (90.0, 250.0, 600.0):
        expected = counted_failures(2.5, 100, 0.4, interval, family.whole_age)
        assert policy.failures(np.array([interval]))[0] == pytest.approx(expected, rel=0.02)


def test_the_simulation_meets_the_exact_policies_at_both_ends():
    block = best_interval(BlockReplacement(Weibull(3, 10)), 1, 6)
    as_new = best_interval(ImperfectRepair(Kijima1(3, 10, 0).law, Sampling()), 1, 6)
    assert as_new.cost_rate == pytest.approx(block.cost_rate, rel=0.005)
    assert as_new.interval == pytest.approx(block.interval, rel=0.04)
    as_old = best_interval(ImperfectRepair(Kijima2(3, 10, 1).law, Sampling()), 20, 1)
    assert as_old.interval == pytest.approx(10 * 10 ** (1 / 3), rel=0.03)


@pytest.mark.parametrize("kept", [0.1, 0.6, 0.95])
def test_imperfect_prevention_with_minimal_repairs_follows_the_closed_form(kept):
    # The age runs from k T / (1 - k) to T / (1 - k) in each interval: failures are c (T / scale) ** shape.
    constant = (1 - kept**3) / (1 - kept) ** 3
    best = best_interval(policy_for("imperfect_repair", Kijima2(3, 10, 1, kept), "fitted"), 1, 5)
    interval = 10 * (1 / (5 * 2 * constant)) ** (1 / 3)
    assert best.interval == pytest.approx(interval, rel=0.03)
    assert best.cost_rate == pytest.approx(1.5 / interval, rel=0.01)


def test_a_horizon_gives_a_whole_number_of_intervals():
    best = best_interval(policy_for("imperfect_repair", Kijima2(2, 100, 1, 0.0), "fitted", 1000), 4, 1)
    assert best.interval == pytest.approx(200)  # The cost is 4 (n - 1) + 100 / n.
    assert best.cost_rate == pytest.approx(0.036, rel=0.01)


def test_kijima_two_without_prevention_has_a_steady_rate():
    policy = policy_for("imperfect_repair", Kijima2(2.5, 100, 0.4))
    later, earlier = (counted_failures(2.5, 100, 0.4, time, True, paths=2000) for time in (4000, 1000))
    assert policy.run_to_failure_rate == pytest.approx((later - earlier) / 3000, rel=0.02)
    assert best_interval(policy, 50, 1).interval is None


@pytest.mark.parametrize(
    "model",
    [Kijima1(0.7, 10, 0.5), Kijima2(0.3, 10, 0.5), Kijima2(1, 10, 0.5), Kijima2(0.05, 1, 0.9), Hpp(2)],
)
def test_without_wear_run_to_failure(model):
    best = best_interval(policy_for("imperfect_repair", model), 1, 20)
    assert best.interval is None
    assert math.isfinite(best.cost_rate)


def test_without_wear_the_noise_of_a_short_simulation_is_no_saving():
    for seed in range(20):
        policy = policy_for("imperfect_repair", Kijima2(0.687, 100, 0.5), sampling=Sampling(5000, seed))
        assert best_interval(policy, 1, 9).interval is None


def test_the_unit_of_time_changes_nothing():
    hours, seconds = (
        best_interval(policy_for("imperfect_repair", Kijima2(2.5, scale, 0.6, 0.3), "fitted"), 1, 4)
        for scale in (100, 360_000)
    )
    assert seconds.interval / 3600 == pytest.approx(hours.interval, rel=1e-4)


def test_the_usual_policy_repairs_as_the_model_does():
    models = [Weibull(2, 1), Renewal(2, 1), Nhpp(2, 1), Kijima1(2, 1, 0.5)]
    assert [usual_policy(model) for model in models] == ["age", "age", "minimal_repair", "imperfect_repair"]
    assert [caveat.code for caveat in policy_for("age", Nhpp(2, 1)).caveats] == ["policy_mismatch"]


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ((Weibull(2, 1),), "model"),
        ((Kijima1(2, 1, 0.5), "fitted"), "preventive_effect"),
        ((Kijima1(2, 1, 0.5, 0.2), "fitted"), "horizon"),
        ((Kijima1(2, 1, 0.5, 0.2), "fitted", 1e300), "horizon"),
        ((Kijima1(2, 1, 0.5), "renewal", 10), "horizon"),
    ],
)
def test_what_has_no_answer_is_refused_by_field(arguments, field):
    with pytest.raises(InvalidInput) as refusal:
        policy_for("imperfect_repair", *arguments)
    assert refusal.value.field == field


def test_preventive_work_that_takes_back_no_age_is_not_advised():
    best = best_interval(policy_for("imperfect_repair", Kijima2(3, 10, 0.5, 1.0), "fitted"), 1, 1000)
    assert (best.interval, [caveat.code for caveat in best.caveats]) == (None, ["prevention_without_effect"])


@pytest.mark.parametrize(("shape", "q", "interval"), [(22, 0.26, 430), (50, 0.5, 215), (2, 0.002, 2e5)])
def test_kijima_one_is_followed_through_a_steep_rise_and_past_the_ladder(shape, q, interval):
    policy = policy_for("imperfect_repair", Kijima1(shape, 100, q))
    expected = counted_failures(shape, 100, q, interval, False, paths=100)
    assert policy.failures(np.array([float(interval)]))[0] == pytest.approx(expected, rel=0.03)


def test_a_dear_asset_under_kijima_one_still_has_an_optimum():
    # With so many failures the hazard is h(q t), so they number q (T / scale) ** 2 and the least cost is:
    best = best_interval(policy_for("imperfect_repair", Kijima1(2, 10, 0.5)), 1e5, 1)
    assert best.interval == pytest.approx(10 * math.sqrt(1e5 / 0.5), rel=0.03)
    assert best.cost_rate == pytest.approx(2e5 / (10 * math.sqrt(1e5 / 0.5)), rel=0.003)


def test_an_optimum_out_of_reach_is_not_passed_off_as_a_steady_state():
    best = best_interval(policy_for("imperfect_repair", Kijima1(2, 10, 1e-200)), 1e5, 1)
    assert (best.interval, [caveat.code for caveat in best.caveats]) == (None, ["no_steady_state"])
