import math

import numpy as np
import pytest
from scipy.stats import chi2

from benchmarks.kijima_choice import conclusions
from fiabilis_models.repairable.choice import choose_process
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.mean_cumulative import mean_cumulative
from fiabilis_models.repairable.process import Hpp, Kijima1, Kijima2, Nhpp, Renewal
from fiabilis_models.repairable.simulate import simulate_histories
from fiabilis_models.repairable.trend import trend_caveats, trend_tests


def events(**assets):
    """Each asset as (start, failures..., end)."""
    rows = [
        (time, "start" if place == 0 else "end" if place == len(times) - 1 else "failure", name)
        for name, times in assets.items()
        for place, time in enumerate(times)
    ]
    return Histories.of(*zip(*rows, strict=True))


def test_both_statistics_by_hand():
    """Asset a is watched to a time; b, from age 10, to its last failure, which is left out."""
    tests = trend_tests(events(a=(0, 6, 9, 10), b=(10, 25, 28, 30, 30)))
    laplace = ((6 - 5) + (9 - 5) + (25 - 20) + (28 - 20)) / math.sqrt((2 * 10**2 + 2 * 20**2) / 12)
    handbook = 2 * math.log(10 / 6 * 10 / 9 * 20 / 15 * 20 / 18)
    assert (tests.laplace.statistic, tests.military_handbook.statistic) == pytest.approx((laplace, handbook))
    assert tests.laplace.p_value == pytest.approx(math.erfc(laplace / 2**0.5))
    assert tests.military_handbook.p_value == pytest.approx(2 * chi2.cdf(handbook, 8))
    assert tests.laplace.increasing
    assert tests.military_handbook.increasing


def test_age_restarts_at_a_replacement():
    replaced = Histories.of(
        [6, 9, 10, 12, 17, 30], ["failure", "failure", "replacement", "failure", "failure", "end"]
    )
    assert trend_tests(replaced) == trend_tests(events(a=(0, 6, 9, 10), b=(0, 2, 7, 20)))


def test_two_failures_test_nothing():
    assert trend_tests(Histories.of([1, 2, 3])) is None


@pytest.mark.parametrize(
    ("process", "lowest", "highest"), [(Hpp(1), 0.01, 0.07), (Renewal(0.6, 1), 0, 0.08), (Nhpp(2, 1), 0.8, 1)]
)
def test_the_warning_follows_a_trend_and_not_bursts(process, lowest, highest):
    rng = np.random.default_rng(0)
    warned = [bool(trend_caveats(simulate_histories(process, 1, rng, failures=40))) for _ in range(400)]
    assert lowest <= np.mean(warned) <= highest


def test_the_mean_cumulative_function_matches_r():
    """survfit(Surv(start, stop, event) ~ 1, id = asset, robust = TRUE)."""
    histories = events(a=(0, 5, 9, 16), b=(0, 9, 11), c=(3, 7, 12, 13), d=(6, 14, 20))
    curve = mean_cumulative(histories, 0.9, "robust")
    assert (curve.at_risk.tolist(), curve.unwatched) == ([3, 4, 4, 3, 2], False)
    assert curve.mean == pytest.approx([1 / 3, 7 / 12, 13 / 12, 17 / 12, 23 / 12])
    assert curve.error == pytest.approx([0.2721655270, 0.2557215644, 0.347777334, 0.3896322261, 0.2017477645])


def test_one_asset_has_the_exact_poisson_bounds():
    """R's poisson.test(20, 2594, conf.level = 0.9)."""
    curve = mean_cumulative(Histories.of(np.arange(1, 21)), 0.9)
    assert [curve.lower[-1] / 2594, curve.upper[-1] / 2594] == pytest.approx([0.0051097346, 0.0112035539])


def test_ages_that_nobody_watched_are_noticed():
    assert mean_cumulative(events(a=(0, 2, 5), b=(8, 9, 12)), 0.9).unwatched


@pytest.mark.parametrize(
    ("process", "verdict"),
    [
        (Hpp(1), "stable"),
        (Nhpp(2, 1), "wearing_out"),
        (Nhpp(0.6, 1), "improving"),
        (Renewal(0.6, 1), "early_failures"),
        (Kijima1(3, 1, 0.1), "wearing_out"),
        (Kijima2(3, 1, 0.6), "wearing_out"),
    ],
)
def test_auto_finds_the_truth_in_much_data(process, verdict):
    histories = simulate_histories(process, 10, np.random.default_rng(1), failures=30)
    assert conclusions(histories)[:2] == [process.family, verdict]


def test_auto_seldom_claims_wear_out_at_a_constant_rate():
    rng = np.random.default_rng(2)
    claims = [
        "wearing_out" in conclusions(simulate_histories(Hpp(1), 1, rng, failures=10)) for _ in range(300)
    ]
    assert np.mean(claims) <= 0.05


def test_auto_keeps_a_constant_rate_for_one_failure():
    choice = choose_process(Histories.of([5]))
    assert (choice.family, len(choice.ranking)) == ("hpp", 1)
    assert "too few" in choice.reason.en
