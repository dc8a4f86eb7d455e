import numpy as np
import pytest
from scipy.optimize import minimize

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.phases import fit as phases
from fiabilis_models.life.phases.distributions import Bathtub
from fiabilis_models.life.phases.domain import PhaseDomain
from fiabilis_models.life.phases.fit import estimate_bathtub, estimate_bertholon
from fiabilis_models.life.sample import LifeSample
from tests.support.exhaustive_phases import best_log_likelihood
from tests.support.phase_samples import PAPER_BATHTUB, PAPER_BERTHOLON, inspected, varied_sample

BOTH = pytest.mark.parametrize("estimate", [estimate_bertholon, estimate_bathtub])


def paper_lives(size=60, seed=0):
    return PAPER_BATHTUB.sample(size, np.random.default_rng(seed))


def codes(estimate):
    return {caveat.code for caveat in estimate.fit.caveats}


@BOTH
@pytest.mark.parametrize("seed", range(8))
def test_it_reaches_the_exhaustive_search(estimate, seed):
    sample = varied_sample(seed, 30)[1]
    best = best_log_likelihood(sample.time, sample.failed, estimate is estimate_bathtub)
    assert estimate(sample).fit.log_likelihood == pytest.approx(best, abs=0.01)


def test_two_phases_that_only_work_together_around_a_lull_are_found():
    sample = varied_sample(10_399)[1]
    best = best_log_likelihood(sample.time, sample.failed, True)
    assert estimate_bathtub(sample).fit.log_likelihood > best - 0.01


def test_a_step_starts_at_the_failure_time_itself_with_rates_found_by_hand():
    time = np.array([10.1, 40.3, 70.7, 100.1, 100.9, 101.3, 102.2, 103.9])
    model = estimate_bertholon(LifeSample.of(time), PhaseDomain(max_shape=1)).fit.model
    assert model.onset == 100.1
    assert model.rate == pytest.approx(3 / (10.1 + 40.3 + 70.7 + 5 * 100.1), rel=1e-4)
    assert model.rate + 1 / model.scale == pytest.approx(5 / (0.8 + 1.2 + 2.1 + 3.8), rel=1e-4)


def test_a_curve_that_flattens_into_a_step_also_starts_at_the_failure_time():
    time = np.array(
        [12, 45, 130, 310, 620, 4100, 9800, *(100 * np.array([156, 159, 162, 164, 167, 170, 173, 179, 180]))]
    )
    model = estimate_bathtub(LifeSample.of(time, time < 18_000), PhaseDomain(max_shape=8)).fit.model
    assert (model.shape, model.onset) == (1, 15_600)


@BOTH
@pytest.mark.parametrize("unit", [1e-9, 3600.0, 1e100])
def test_the_unit_of_time_changes_nothing(estimate, unit):
    plain, scaled = (estimate(LifeSample.of(paper_lives() * factor)).fit for factor in (1, unit))
    assert scaled.log_likelihood + 60 * np.log(unit) == pytest.approx(plain.log_likelihood, abs=1e-3)
    assert scaled.model.onset / unit == pytest.approx(plain.model.onset, rel=1e-3)


@BOTH
def test_counts_equal_repeated_rows_in_any_order(estimate):
    rng = np.random.default_rng(1)
    time, failed, count = paper_lives(30), rng.random(30) < 0.8, rng.integers(1, 4, 30)
    rows = rng.permutation(np.repeat(np.arange(30), count))
    counted, repeated = LifeSample.of(time, failed, count), LifeSample.of(time[rows], failed[rows])
    assert estimate(counted).fit.model == estimate(repeated).fit.model


@pytest.mark.parametrize("seed", range(3))
def test_with_brackets_and_late_entry_no_simplex_climb_does_better(seed):
    sample = inspected(paper_lives(120, seed), np.random.default_rng(seed))
    fit = estimate_bathtub(sample).fit
    (first_end, last_end), (_, last_onset) = PhaseDomain().change_points(sample)
    bounds = np.log(
        [(0.05, 1), (1, 1e30), (first_end, last_end), (1e-12, 1), (1, 20), (1, 1e6), (1, last_onset)]
    )
    for life in PAPER_BATHTUB, fit.model:
        start = np.clip(np.log(np.maximum(list(life.parameters().values()), 1e-12)), *bounds.T)
        found = minimize(
            lambda x: -sample.log_likelihood(Bathtub(*np.exp(x))),
            start,
            method="Nelder-Mead",
            bounds=bounds,
            options={"maxfev": 700},
        )
        assert fit.log_likelihood > -found.fun - 0.005


def test_a_large_sample_recovers_the_truth_and_loses_nothing_by_being_condensed(monkeypatch):
    sample = LifeSample.of(paper_lives(3000))
    fit = estimate_bathtub(sample).fit
    for name, truth in PAPER_BATHTUB.parameters().items():
        assert getattr(fit.model, name) == pytest.approx(truth, abs=3 * (fit.standard_errors[name] or 50))
    assert fit.model.early_end in sample.time
    monkeypatch.setattr(phases, "_SEARCH_GROUPS", 10_000)
    assert fit.log_likelihood == pytest.approx(estimate_bathtub(sample).fit.log_likelihood, abs=0.01)


def test_the_domain_is_kept_to():
    domain = PhaseDomain(min_shape=3, max_shape=3, max_onset=12_000, min_early_end=2000, max_early_shape=0.5)
    model = estimate_bathtub(LifeSample.of(paper_lives()), domain).fit.model
    assert (model.shape, model.early_shape) == (3, 0.5)
    assert model.onset <= 12_000
    assert model.early_end >= 2000


def test_a_phase_that_adds_nothing_vanishes():
    # The gaps lengthen, and the last unit runs on far beyond them: the hazard only falls.
    estimate = estimate_bertholon(LifeSample.of([0, 3, 10, 40, 200, 1500], [1, 1, 1, 1, 1, 0]))
    assert estimate.fit.model.parameters() == {
        "rate": pytest.approx(5 / 1753),
        "shape": None,
        "scale": None,
        "onset": None,
    }
    assert estimate.fit.standard_errors["rate"] == pytest.approx(5**0.5 / 1753, rel=1e-3)
    assert codes(estimate) == {"few_failures", "at_boundary"}


def test_random_failures_give_no_evidence_of_phases_and_a_rival():
    estimate = estimate_bathtub(LifeSample.of(np.random.default_rng(3).exponential(size=100)))
    assert not any(found.supported() for found in estimate.evidence.values())
    assert {"weak_evidence", "rival_optimum"} <= codes(estimate)


def test_the_papers_models_are_established_without_a_warning():
    assert not codes(estimate_bertholon(LifeSample.of(PAPER_BERTHOLON.sample(100, np.random.default_rng(1)))))
    evidence = estimate_bathtub(LifeSample.of(paper_lives(100))).evidence
    assert evidence["early"].supported(0.005)
    assert evidence["wear_out"].supported(0.005)


def test_rounded_times_are_warned_of():
    assert "heavy_ties" in codes(
        estimate_bathtub(LifeSample.of([1, 2, 3, 4, 5], count=[10**9, 7, 90, 20, 5]))
    )


def test_a_failure_at_age_zero_suits_bertholon_only():
    sample = LifeSample.of([0, 5, 9, 10, 11, 12])
    assert estimate_bertholon(sample).fit.model.rate > 0
    with pytest.raises(NotEstimable, match="Row 1"):
        estimate_bathtub(sample)


@BOTH
@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"time": [5, 5, 7, 9], "failed": [1, 1, 1, 0]}, "3 distinct"),
        ({"time": [1e-300, 1, 2, 1e300]}, "too far apart"),
        ({"time": [0, 0, 0], "time_upper": [1, 2, 3]}, "No unit"),
    ],
)
def test_what_cannot_be_estimated_is_refused(estimate, columns, reason):
    with pytest.raises(NotEstimable, match=reason):
        estimate(LifeSample.of(**columns))


def test_an_onset_bound_that_leaves_no_maximum_is_refused():
    with pytest.raises(InvalidInput, match="max_onset must come before 4"):
        estimate_bertholon(LifeSample.of([1, 2, 3, 4]), PhaseDomain(max_onset=4))


def test_progress_rises_and_can_stop_the_search():
    seen = []

    def watch(fraction):
        seen.append(fraction)
        if fraction > 0.3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        estimate_bathtub(LifeSample.of(paper_lives()), progress=watch)
    assert seen == sorted(seen)
