import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg

from fiabilis_models.systems import chains
from fiabilis_models.systems.markov import MarkovGraph, degraded_mode, repair_crews, two_state


def exactly(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(("failure", "repair"), [(0.01, 0.25), (1e-9, 1), (1e-12, 1e6)])
def test_two_states_follow_the_textbook_formula(failure, repair):
    graph, total = two_state(failure, repair), failure + repair
    time = np.array([1e-3 / repair, 1 / repair, 1 / failure, 20 / failure])
    assert graph.probabilities(time)[0] == exactly(-failure / total * np.expm1(-total * time))
    assert graph.probabilities(time, repaired=False)[1] == exactly(np.exp(-failure * time))
    steady = graph.steady_state()
    assert (steady.availability, steady.unavailability) == exactly((repair / total, failure / total))
    assert (steady.mean_up_time, steady.mean_down_time) == exactly((1 / failure, 1 / repair))
    assert graph.mean_time_to_failure() == exactly(1 / failure)


@pytest.mark.parametrize("failure", [0.02, 1e-9])
def test_a_redundant_pair_with_one_crew(failure):
    graph = repair_crews(units=2, required=1, crews=1, failure_rate=failure, repair_rate=1)
    assert graph.steady_state().unavailability == exactly(2 * failure**2 / (1 + 2 * failure + 2 * failure**2))
    assert graph.mean_time_to_failure() == exactly((3 * failure + 1) / (2 * failure**2))


def test_a_stiff_pair_fails_at_a_constant_rate_over_its_mean_life():
    graph = repair_crews(units=2, required=1, crews=1, failure_rate=1e-9, repair_rate=1)
    mean = (3e-9 + 1) / 2e-18
    assert graph.probabilities(np.array([mean]), repaired=False)[1] == exactly(1 / math.e, rel=1e-9)


def test_the_textbook_approximations_for_dependent_series_and_active_redundancy():
    rates = {"failure_rate": 1e-5, "repair_rate": 0.1}
    series = repair_crews(units=4, required=4, crews=1, stops_when_down=True, **rates)
    assert series.steady_state().unavailability == exactly(4e-4, rel=1e-3)
    assert repair_crews(units=3, required=1, crews=3, **rates).steady_state().unavailability == exactly(
        1e-12, 1e-3
    )


def test_a_degraded_mode_shares_the_cycle():
    graph = degraded_mode(degradation_rate=0.01, degraded_failure_rate=0.05, repair_rate=0.2)
    assert graph.long_run == pytest.approx(np.array([100, 20, 5]) / 125)
    assert graph.mean_time_to_failure() == pytest.approx(120)


def exact_solution(matrix, right):
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for pivot in range(len(rows)):
        rows[pivot] = [value / rows[pivot][pivot] for value in rows[pivot]]
        for other in set(range(len(rows))) - {pivot}:
            rows[other] = [a - rows[other][pivot] * b for a, b in zip(rows[other], rows[pivot], strict=True)]
    return [row[-1] for row in rows]


@pytest.mark.parametrize("seed", range(10))
def test_rates_from_1e_minus_9_to_1e3_agree_with_exact_fractions(seed):
    rates = 10 ** np.random.default_rng(seed).uniform(-9, 3, (6, 6)) * (1 - np.eye(6))
    generator = np.array([[Fraction(rate) for rate in row] for row in rates])
    generator -= np.diag(generator.sum(axis=1))
    weights = [*exact_solution(generator[:5, :5].T, -generator[5, :5]), 1]
    assert chains.long_run(rates, 0) == exactly([float(weight / sum(weights)) for weight in weights])
    mean_times = exact_solution(generator[:5, :5], [-1] * 5)
    assert chains.mean_time_to(rates, 2, np.arange(6) == 5) == exactly(float(mean_times[2]))


@pytest.mark.parametrize("seed", range(20))
def test_sparse_chains_agree_with_the_matrix_exponential(seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0.5, 2, (7, 7)) * (rng.random((7, 7)) < 0.22) * (1 - np.eye(7))
    generator, times = rates - np.diag(rates.sum(axis=1)), np.array([0, 0.013, 2.7, 5000])
    expected = np.array([linalg.expm(generator * time)[3] for time in times])
    assert chains.transient(rates, 3, times) == pytest.approx(expected, abs=1e-10)
    assert chains.long_run(rates, 3) == pytest.approx(expected[-1], abs=1e-10)


def test_a_system_that_may_escape_failure_has_no_mean_time():
    graph = MarkovGraph.of({"new": 1, "safe": 1, "down": 0}, [("new", "safe", 3), ("new", "down", 1)])
    assert graph.mean_time_to_failure() == math.inf
    assert graph.steady_state().availability == pytest.approx(0.75)


@pytest.mark.parametrize(("failure", "repair"), [(1e-9, 1), (1, 1e-9)])
def test_two_hundred_states_neither_overflow_nor_underflow(failure, repair):
    graph = repair_crews(units=199, required=1, crews=1, failure_rate=failure, repair_rate=repair)
    assert graph.long_run.sum() == pytest.approx(1)
    assert graph.mean_time_to_failure() == (
        pytest.approx(sum(1 / np.arange(1, 200))) if failure == 1 else math.inf
    )
