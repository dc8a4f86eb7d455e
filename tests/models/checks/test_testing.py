import math

import numpy as np
import pytest
from scipy.stats import binom, poisson

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.testing.demonstration import SurvivalTest, mtbf_to_pass, total_time_for
from fiabilis_models.life.testing.mtbf import MtbfEvidence
from fiabilis_models.life.testing.sequential import SequentialPlan
from fiabilis_models.life.testing.sudden_death import sudden_death

FIRST_FAILURES = [120, 200, 270, 330, 400, 460, 540, 620, 740, 930]


def test_mtbf_bounds_match_the_chi_square_quantiles_of_r():
    by_time, by_failure = MtbfEvidence(20000, 4, "time"), MtbfEvidence(20000, 4, "failure")
    assert (by_time.interval(0.9).lower, by_time.interval(0.9).upper) == pytest.approx(
        (2184.952032, 14637.876536)
    )
    assert by_failure.interval(0.9).lower == pytest.approx(2579.428161)
    assert by_time.lower_bound(0.9) == pytest.approx(2502.004861)
    assert by_time.confidence_above(2502.004861) == pytest.approx(0.9)
    assert by_time.confidence_below(14637.876536) == pytest.approx(0.95)


def test_no_failure_gives_a_lower_bound_only():
    evidence = MtbfEvidence(5000, 0, "time")
    assert evidence.lower_bound(0.9) == pytest.approx(5000 / math.log(10))
    assert evidence.mtbf == evidence.interval(0.9).upper == math.inf
    with pytest.raises(InvalidInput):
        MtbfEvidence(5000, 0, "failure")


def test_an_mtbf_demonstration_has_its_two_risks():
    time = total_time_for(5000, 2, 0.9)
    assert poisson.cdf(2, time / 5000) == pytest.approx(0.1)
    assert poisson.cdf(2, time / mtbf_to_pass(time, 2, 0.2)) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("reliability", "confidence", "allowed", "units"),
    [(0.9, 0.9, 0, 22), (0.95, 0.95, 0, 59), (0.99, 0.95, 0, 299), (0.9, 0.9, 1, 38), (0.5, 0.75, 0, 2)],
)
def test_the_classic_success_runs(reliability, confidence, allowed, units):
    assert SurvivalTest(reliability, confidence, allowed, 1).units_for(1) == units


def test_a_longer_test_needs_fewer_units():
    test = SurvivalTest(0.95, 0.9, 0, 2)
    assert test.missions_for(10) == pytest.approx(math.sqrt(math.log(0.1) / (10 * math.log(0.95))))
    assert test.units_for(3) == math.ceil(math.log(0.1) / (9 * math.log(0.95)))
    lenient = SurvivalTest(0.95, 0.9, 2, 2)
    missions = lenient.missions_for(10)
    assert binom.cdf(2, 10, 1 - 0.95 ** (missions**2)) == pytest.approx(0.1)
    assert binom.cdf(
        2, 10, 1 - lenient.reliability_to_pass(10, missions, 0.2) ** (missions**2)
    ) == pytest.approx(0.8)


def test_impossible_demonstrations_are_refused():
    with pytest.raises(NotEstimable, match="billion"):
        SurvivalTest(0.999, 0.9, 0, 5).units_for(1e-100)
    with pytest.raises(InvalidInput, match="proves nothing"):
        SurvivalTest(0.9, 0.9, 3, 1).missions_for(3)


def test_walds_boundaries_by_hand():
    plan = SequentialPlan.of(2000, 1000, 0.1, 0.1)
    assert plan.accept_at[:2] == pytest.approx(2000 * np.log([9, 18]))
    assert plan.reject_until[4] == pytest.approx(2000 * math.log(16 / 9))
    assert poisson.cdf(plan.fixed_allowed_failures, plan.fixed_time / 1000) == pytest.approx(0.1)
    assert poisson.sf(plan.fixed_allowed_failures, plan.fixed_time / 2000) <= 0.1


@pytest.mark.parametrize(
    ("times", "total", "expected"),
    [
        ([], 4000, ("continue", 4000, 0)),
        ([], 4500, ("accept", 4394.449, 0)),
        ([4500, 4501, 4502], 4502, ("accept", 4394.449, 0)),
        ([400, 100, 300, 200, 500], 90000, ("reject", 400, 4)),
    ],
)
def test_the_first_boundary_crossed_decides(times, total, expected):
    outcome = SequentialPlan.of(2000, 1000, 0.1, 0.1).outcome(np.array(times, dtype=float), total)
    assert (outcome.decision, outcome.time, outcome.failures) == pytest.approx(expected)


@pytest.mark.parametrize(("good", "mtbf"), [(2, 1), (2, 1.4), (2, 2), (30, 1), (30, 30)])
def test_exact_risks_and_lengths_match_simulated_tests(good, mtbf):
    plan, rng, runs = SequentialPlan.of(good, 1, 0.1, 0.05), np.random.default_rng(0), 5000
    failures = rng.exponential(mtbf, (runs, plan.reject_until.size)).cumsum(axis=1)
    outcomes = [plan.outcome(times, times[-1]) for times in failures]
    accepted, length = plan.performance(mtbf)
    seen, lengths = np.mean([one.decision == "accept" for one in outcomes]), [one.time for one in outcomes]
    assert seen == pytest.approx(accepted, abs=3.5 * math.sqrt(accepted * (1 - accepted) / runs))
    assert np.mean(lengths) == pytest.approx(length, abs=3.5 * np.std(lengths) / math.sqrt(runs))


def test_sudden_death_is_the_chapters_parallel_line():
    found = sudden_death(LifeSample.of(FIRST_FAILURES), 8, "y", 0.9)
    # The median of the first failures (A) falls at the median rank of the first of 8 (B), 8.3 %.
    median = found.first_failures.quantile(np.array([0.5]))
    assert found.fit.model.unreliability(median)[0] == pytest.approx(0.0830, abs=5e-5)
    assert found.fit.model.shape == found.first_failures.shape


def test_sudden_death_equals_a_fit_of_all_80_units():
    found = sudden_death(LifeSample.of(FIRST_FAILURES), 8, None, 0.9)
    units = fit_life("weibull", LifeSample.of(FIRST_FAILURES * 2, [1] * 10 + [0] * 10, [1] * 10 + [7] * 10))
    assert found.fit.model.parameters() == pytest.approx(units.model.parameters())
    assert found.fit.log_likelihood == pytest.approx(units.log_likelihood)


def test_the_b10_interval_of_sudden_death_covers_the_truth():
    rng, truth = np.random.default_rng(0), math.sqrt(-math.log(0.9))
    samples = (LifeSample.of(rng.weibull(2, (10, 8)).min(axis=1)) for _ in range(500))
    intervals = [sudden_death(sample, 8, None, 0.9).b10_interval for sample in samples]
    assert np.mean([found.lower <= truth <= found.upper for found in intervals]) == pytest.approx(
        0.9, abs=0.04
    )
