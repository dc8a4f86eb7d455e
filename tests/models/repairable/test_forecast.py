import math

import numpy as np
import pytest

from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.forecast import expected_failures, failure_probability, sample_failures
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.outlook import Outlook
from fiabilis_models.repairable.process import Hpp, Kijima1, Kijima2, Nhpp, Renewal, State
from fiabilis_models.repairable.region import profile_cloud
from fiabilis_models.repairable.search import survey
from fiabilis_models.repairable.simulate import simulate_histories, simulate_like
from fiabilis_models.repairable.surface import Surface
from fiabilis_service.analyses.repairable.examples import ONE_ASSET, THREE_PUMPS


def test_poisson_processes_are_exact():
    times = np.array([0.0, 100.0])
    assert expected_failures(Hpp(0.02), State(50, 50), times).mean == pytest.approx([0, 2])
    forecast = expected_failures(Nhpp(2, 100), State(300, 10), times)
    assert (forecast.mean.tolist(), forecast.error.tolist()) == (pytest.approx([0, 16 - 9]), [0, 0])


def test_a_renewal_process_reaches_its_known_asymptote():
    """t / mean + (cv^2 - 1) / 2, and for shape 2 the squared variation is 4 / pi - 1."""
    forecast = expected_failures(Renewal(2, 1), State(), np.array([20.0, 5.0]))
    expected = np.array([20, 5]) / math.gamma(1.5) + 2 / math.pi - 1
    assert (np.abs(forecast.mean - expected) < 3 * forecast.error).all()
    assert (forecast.error < 0.005 * expected).all()


def test_rare_failures_are_not_lost_in_simulation_noise():
    forecast = expected_failures(Kijima2(3, 1, 0.5), State(), np.array([0.01]))
    assert forecast.mean[0] == pytest.approx(1e-6, rel=1e-3)


def test_minimal_repairs_between_perfect_overhauls():
    """Two whole cycles of 2^2 failures and half a cycle of 1."""
    process, times = Kijima2(2, 1, 1, 0), np.array([5.0])
    assert expected_failures(process, State(), times, preventive_interval=2).mean[0] == pytest.approx(9)
    assert failure_probability(process.law, State(), times, 2)[0] == pytest.approx(1 - math.exp(-9))


@pytest.mark.parametrize("process", [Kijima1(2.5, 3, 0.3, 0.6), Kijima2(0.7, 3, 0.7, 0.2)])
def test_a_forecast_from_mid_life_matches_what_simulated_assets_then_do(process):
    histories = simulate_histories(
        process, 1500, np.random.default_rng(0), duration=6.5, preventive_interval=2
    )
    past, later = histories.until(2.0), histories.failed & (histories.time > 2)
    counts, times = np.bincount(histories.asset, later), np.array([4.5])
    states = process.states(past)
    means = [
        expected_failures(process, s, times, preventive_interval=2, paths=30, seed=k).mean[0]
        for k, s in enumerate(states[:500])
    ]
    assert np.mean(means) == pytest.approx(counts.mean(), abs=3.5 * counts.std() / 1500**0.5)
    chances = [failure_probability(process.law, state, times, 2)[0] for state in states[:500]]
    assert np.mean(chances) == pytest.approx((counts > 0).mean(), abs=0.035)


def test_the_next_kijima1_repair_also_acts_on_the_time_already_run():
    """With q = 0 it is a renewal process, whatever part of the age has been run since the last work."""
    state, times = State(0.8, 0.8), np.array([3.0])
    whole, recent = (expected_failures(kind(3, 1, 0.0), state, times).mean for kind in (Kijima2, Kijima1))
    assert recent == pytest.approx(whole)


def test_sampled_counts_have_the_forecast_mean():
    process, state = Kijima1(2, 1, 0.4), State(1.0, 0.5)
    counts = sample_failures(process, state, 2.0, 5000, np.random.default_rng(0))
    mean = expected_failures(process, state, np.array([2.0])).mean[0]
    assert counts.mean() == pytest.approx(mean, abs=4 * counts.std() / 5000**0.5)


def test_work_is_bounded():
    with pytest.raises(InvalidInput, match="too many events"):
        expected_failures(Renewal(2, 1), State(), np.array([1e300]))
    with pytest.raises(InvalidInput, match="exceeds"):
        simulate_histories(Hpp(1e-9), 1, np.random.default_rng(0), failures=1, preventive_interval=1e-9)


def test_a_resampled_history_keeps_the_plan():
    again = simulate_like(
        Kijima2(2, 900, 0.5, 0.2).law, Histories.of(**THREE_PUMPS), np.random.default_rng(0)
    )
    assert again.time[~again.failed].tolist() == [2000, 4000, 6000] * 3
    assert simulate_like(Nhpp(2, 900).law, Histories.of(**ONE_ASSET), np.random.default_rng(0)).failures == 20


def test_bounds_are_the_extremes_of_each_models_own_prediction():
    histories = Histories.of(**ONE_ASSET)
    cloud = profile_cloud(survey(Surface.of(Kijima1, histories)), 0.9)
    outlook, times, levels = Outlook.of(cloud, histories), np.array([400.0]), np.array([0.9])
    bands, rows = outlook.next_failure("profile", times, levels), []
    for seen, law in enumerate(cloud.laws()):
        model = Kijima1(*law[:3])
        state = model.states(histories)[0]
        life = model.next_failure(state)
        moments = [life.mean(), life.standard_deviation()] if seen % 2 else [math.nan] * 2
        count = expected_failures(model, state, times, paths=200).mean
        rows.append(
            [*life.hazard(times), *life.reliability(times), *life.quantile(1 - levels), *moments, *count]
        )
    found = [bands.hazard[0], bands.reliability[0], bands.lives[0], bands.mean, bands.standard_deviation]
    found.append(outlook.expected_failures(times, math.inf, 0)[0])
    assert [interval.lower for interval in found] == pytest.approx(np.nanmin(rows, axis=0), rel=0.04)
    assert [interval.upper for interval in found] == pytest.approx(np.nanmax(rows, axis=0), rel=0.04)
