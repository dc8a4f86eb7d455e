import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from fiabilis_models.fleet.advice import renewal_interval
from fiabilis_models.fleet.ageing import Ageing, fit_ageing
from fiabilis_models.fleet.ahead import failures_ahead
from fiabilis_models.fleet.counts import Counts, total
from fiabilis_models.fleet.levels import Dynamics, Habit
from fiabilis_models.fleet.pool import learn_pool
from fiabilis_models.fleet.records import Record, Records
from fiabilis_models.fleet.scores import in_top_fifth, mtbf_forecasts
from fiabilis_models.repairable.histories import END, PREVENTIVE, START
from fiabilis_models.repairable.process import Law, State
from tests.support.fleets import failure_days, records


def forecast(fleet, family="auto", covariates=()):
    return learn_pool(fleet, 30, family, covariates).forecast(fleet, 30)


def test_hazard_is_shared_out_between_periods_as_by_hand():
    # H(t) = (t / 10)^2, as new at day 15; the second asset never fails.
    failures, hazard = records([[15], []], 30).by_period(Law(2, 10, 0, 0, False), np.array([10.0, 20, 30]))
    assert failures.tolist() == [[0, 1, 0], [0, 0, 0]]
    assert hazard == pytest.approx(np.array([[1, 1.25 + 0.25, 2], [1, 3, 5]]))


def test_counts_agree_with_scipy():
    counts, peer = Counts.mixed_poisson(np.array([0.2, 7.0]), 0.5), stats.nbinom(2, 2 / np.array([2.2, 9.0]))
    assert counts.log_probability(np.array([0.0, 11])) == pytest.approx(peer.logpmf([0, 11]))
    assert counts.above(0) == pytest.approx(peer.sf(0))
    assert counts.variance == pytest.approx(peer.var())
    for level in (0.05, 0.5, 0.95, 0.9999):
        assert counts.quantile(level).tolist() == peer.ppf(level).tolist()
    # Means of 0.2 and 7 that share a level of variance 0.1 have a covariance of 0.14.
    assert total([(counts.sums, 0.1)]).variance[0] == pytest.approx(peer.var().sum() + 2 * 0.14)


def test_a_steady_frailty_is_the_conjugate_gamma():
    group = Dynamics((Habit(1, 2.0, 0, 1e9, 0),), (500.0, 500.0), (500.0, 500.0), 1000)
    levels = group.levels(np.array([[3.0, 1.0]]), np.array([[0.5, 0.5]]), np.array([1]))
    assert levels.mean[0] == pytest.approx((2 + 4) / (2 + 1))
    assert levels.variance[0] == pytest.approx(1 / 6, abs=1e-3)
    assert levels.own_share[0] == pytest.approx(1 / 3, abs=1e-3)


def test_the_law_maximises_the_likelihood_integrated_numerically():
    failures = [[40, 75, 95], [], [60], [20, 45, 60, 80, 90]]

    def loss(point):
        shape, scale, frailty = np.exp(point)
        value = -((point[0] / 0.7) ** 2) / 2
        for own in failures:
            gaps = np.diff([0, *own, 100]) / scale
            hazard, n = (gaps**shape).sum(), len(own)
            mixed = integrate.quad(
                lambda z, n=n, h=hazard: z ** (n + frailty - 1) * math.exp(-z * (h + frailty)), 0, 99
            )
            value += math.log(mixed[0]) + frailty * point[2] - math.lgamma(frailty)
            value += np.log(shape / scale * gaps[:-1] ** (shape - 1)).sum()
        return -value

    best = optimize.minimize(loss, np.log([2, 40, 1]), method="Nelder-Mead")
    found = fit_ageing(records(failures, 100), "renewal", [])
    assert found.law[:2] == pytest.approx(np.exp(best.x[:2]), rel=2e-3)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-4)


def test_unlike_assets_do_not_hide_wear_nor_pass_for_it():
    rng = np.random.default_rng(0)
    levels = rng.gamma(1, 1, 150) + 0.01
    worn, steady = (
        learn_pool(records(failure_days(rng, levels, 900, 200, s), 900), 30, "auto") for s in (2.5, 1)
    )
    assert (worn.ageing.family, steady.ageing.family) == ("renewal", "hpp")
    assert worn.ageing.law.shape == pytest.approx(2.5, rel=3 * worn.ageing.shape_error)
    assert worn.ageing.shape_error < 0.05


def test_thin_histories_get_rates_nearer_the_truth_and_honest_intervals():
    rng = np.random.default_rng(1)
    levels = rng.gamma(2, 1 / 2, 1500)
    fleet = records(failure_days(rng, levels, 720, 500), 720)
    pool = learn_pool(fleet, 30, "auto")
    found = pool.assess(fleet)[0]
    rates = found.mean / pool.ageing.law.scale
    errors = [
        np.mean((rate * 500 - levels) ** 2) for rate in (rates, *(c.mean for c in mtbf_forecasts(fleet, 1.0)))
    ]
    assert errors[0] < 0.7 * min(errors[1:])
    lower, upper = stats.gamma.interval(0.9, 1 / found.variance, scale=rates * found.variance)
    assert 0.85 < np.mean((lower < levels / 500) & (levels / 500 < upper)) < 0.95


def test_a_dozen_random_failures_seldom_pass_for_wear():
    rng = np.random.default_rng(8)
    fleets = (records(failure_days(rng, rng.gamma(2, 0.5, 6), 360, 150), 360) for _ in range(60))
    assert sum(learn_pool(fleet, 90, "auto").ageing.wears_out for fleet in fleets) <= 3


@pytest.fixture(scope="module")
def a_year_after_a_swap():
    """The mean forecasts of the assets that became busy and of those that became calm."""
    rng = np.random.default_rng(2)
    before, after = (failure_days(rng, np.resize(pair, 20), 360, 15) for pair in ([0.3, 2.0], [2.0, 0.3]))
    fleet = records([[*old, *(new + 360)] for old, new in zip(before, after, strict=True)], 720)
    mean = forecast(fleet).mean
    return mean[::2].mean(), mean[1::2].mean()


def test_a_change_of_regime_is_followed(a_year_after_a_swap):
    busy, calm = a_year_after_a_swap
    # The truth is 4 and 0.6, and both MTBFs give 2.3 for all.
    assert busy == pytest.approx(4, rel=0.25)
    assert 0.6 - 0.4 < calm < 0.6 + (2.3 - 0.6) / 3


@pytest.mark.xfail(strict=True, reason="a known limit: the forecast is 1.06, pulled toward the group")
def test_an_asset_that_became_calm_is_forecast_near_its_new_rate(a_year_after_a_swap):
    assert a_year_after_a_swap[1] == pytest.approx(0.6, abs=0.4)


def test_an_asset_whose_records_stop_early_keeps_the_level_that_it_then_had():
    busy, calm, later = failure_days(np.random.default_rng(7), [5, 1, 0.1], 2000, 15)
    fleet = Records([*records([busy, calm], 700).each, *records([later], 2000).each])
    assert forecast(fleet).mean[:2] == pytest.approx([10, 2], rel=0.25)


def test_alike_assets_are_seldom_worse_than_their_peers():
    fleet = records(failure_days(np.random.default_rng(3), [10] + [1] * 399, 720, 200), 720)
    p_values = learn_pool(fleet, 30, "auto").assess(fleet)[1]
    assert p_values[0] < 0.05 / 400
    assert np.mean(p_values[1:] < 0.05) < 0.07


def test_peers_are_compared_over_the_same_periods():
    busy = np.arange(1, 300, 5)
    fleet = Records([*records([busy, busy], 300).each, *records([busy], 3000).each])
    assert np.nanmin(learn_pool(fleet, 30, "hpp").assess(fleet)[1]) > 0.5


def test_a_covariate_speaks_for_assets_that_never_failed():
    fluids = [{"fluid": "sludge" if number % 2 else "water"} for number in range(600)]
    failures = failure_days(np.random.default_rng(4), [1, 3] * 300, 720, 1500)
    fleet = records(failures, 720, covariates=fluids)
    mean, unfailed = forecast(fleet, covariates=["fluid"]).mean, fleet.failures == 0
    assert mean[1::2][unfailed[1::2]].mean() / mean[::2][unfailed[::2]].mean() == pytest.approx(3, rel=0.25)


@pytest.mark.parametrize(("q", "mean"), [(1, (25 / 10) ** 2 - (5 / 10) ** 2), (0, None)])
def test_failures_ahead_match_the_formula_or_a_plain_simulation(q, mean):
    ageing, one = Ageing("kijima1", Law(2, 10, q, 1, False), pivot=7), np.ones(1)
    counts = failures_ahead(ageing, one, 1e-6 * one, [State(5, 5)], records([[]], 5).each, 20)
    if mean is None:
        lives = 10 * np.random.default_rng(5).weibull(2, (40_000, 12))
        mean = (lives[lives[:, 0] > 5].cumsum(axis=1) < 25).sum(axis=1).mean()
    assert counts.mean[0] == pytest.approx(mean, rel=0.05)
    assert counts.above(0)[0] == pytest.approx(1 - math.exp(-6), rel=1e-4)


def test_routine_work_goes_on_at_its_past_pace():
    # As new every 10 days, and unchanged by a failure: each 10 days add (10 / 20)^3 failures.
    visited = Record(
        np.array([0.0, 10, 20, 20]), np.array([START, PREVENTIVE, PREVENTIVE, END]), np.zeros(4), 1, {}
    )
    ageing, one = Ageing("kijima2", Law(3, 20, 1, 0, True), pivot=7), np.ones(1)
    assert failures_ahead(ageing, one, 1e-6 * one, [State()], [visited], 200).mean[0] == pytest.approx(
        2.5, rel=0.08
    )


@pytest.mark.parametrize("shape", [1, 2.5])
def test_the_unit_of_usage_and_the_order_of_assets_change_nothing(shape):
    failures = list(failure_days(np.random.default_rng(6), [0.5, 1, 2] * 4, 600, 120, shape))
    plain, other = forecast(records(failures, 600)), forecast(records(failures[::-1], 600, pace=2.4e7))
    assert other.mean[::-1] == pytest.approx(plain.mean, rel=1e-2)


@pytest.mark.parametrize("family", ["auto", "nhpp", "renewal", "kijima2"])
@pytest.mark.parametrize("failures", [[[], []], [[1e-6]], [[359.999], []], [[100, 200, 300]]])
def test_hardly_any_data_gives_a_modest_answer(family, failures):
    counts = forecast(records(failures, 360), family=family)
    assert np.all((counts.mean > 1e-3) & (counts.mean < 1))


def test_the_renewal_interval_is_the_least_costly_age():
    def cost(age):
        life = stats.weibull_min(3, scale=100)
        return (life.sf(age) + 8 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0]

    law, best = Law(3, 55, 0, 0, False), optimize.minimize_scalar(cost, bounds=(10, 200)).x
    assert renewal_interval(Ageing("renewal", law, 0.1), 100, 8) == pytest.approx(best, rel=1e-3)
    assert renewal_interval(Ageing("renewal", law, 0.7), 100, 8) is None


def test_ties_share_the_top_fifth():
    failures = np.array([4.0, 2, 0, 0, 9])
    assert in_top_fifth(np.array([3.0, 1, 1, 1, 1]), failures) == 4
    assert in_top_fifth(np.array([3.0, 3, 1, 1, 1]), failures) == 3
