import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.life_coverage import WEIBULL, coverage
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.bands import life_bands, mean_and_b10
from fiabilis_models.life.fitting import estimate_life, fit_life
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import silent
from tests.support.lives import LIVES, every_kind

FIVE = np.array([165.0, 330, 515, 740, 915])


def ends(interval):
    return interval.lower, interval.upper


def test_five_normal_lives_give_the_exact_student_and_chi_square_intervals():
    fit, spread = fit_life("normal", LifeSample.of(FIVE)), FIVE.std(ddof=1)
    student = stats.t.interval(0.9, 4, FIVE.mean(), spread / math.sqrt(5))
    assert ends(fit.intervals["mu"]) == pytest.approx(student, abs=0.05 * spread)
    assert ends(fit.intervals["sigma"]) == pytest.approx(
        spread * np.sqrt(4 / stats.chi2.ppf([0.95, 0.05], 4)), rel=0.04
    )


def test_an_exponential_rate_has_the_chi_square_interval():
    exact = stats.chi2.ppf([0.05, 0.95], 10) / (2 * FIVE.sum())
    assert ends(fit_life("exponential", LifeSample.of(FIVE)).intervals["rate"]) == pytest.approx(
        exact, rel=2e-3
    )


def test_a_weibull_shape_has_the_exact_conditional_interval():
    # The shape's pivotal density given the sample's configuration, integrated on a grid.
    shapes, time = np.linspace(0.01, 12, 6000)[:, None], FIVE / 500
    density = (shapes**3 * time.prod() ** shapes).ravel() / (time**shapes).sum(axis=1) ** 5
    exact = np.interp([0.05, 0.95], density.cumsum() / density.sum(), shapes.ravel())
    assert ends(fit_life("weibull", LifeSample.of(FIVE)).intervals["shape"]) == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("censoring", ["complete", "type I"])
def test_intervals_hold_the_truth_at_five_failures(censoring):
    found = coverage(WEIBULL, 5, censoring, size=1000)
    # Three standard errors of this simulation: an uncorrected profile gives about 0.84.
    assert (found.held("shape"), found.held("B10")) == pytest.approx((0.9, 0.9), abs=0.03)


def test_wald_intervals_are_standard_errors_on_the_log_scale_and_warn_when_thin():
    fit = fit_life("lognormal", LifeSample.of(FIVE), FitOptions("wald"))
    mu, sigma, score = np.log(FIVE).mean(), np.log(FIVE).std(), np.array([-1.644854, 1.644854])
    assert ends(fit.intervals["mu"]) == pytest.approx(mu + score * sigma / math.sqrt(5))
    assert ends(fit.intervals["sigma"]) == pytest.approx(sigma * np.exp(score / math.sqrt(10)))
    assert "approximate_intervals" in {caveat.code for caveat in fit.caveats}


@pytest.mark.parametrize("family", LIVES)
def test_profile_wald_and_draws_agree_on_a_large_sample(family):
    sample = every_kind(LIVES[family], rows=300)
    profile, wald = (
        fit_life(family, sample, FitOptions(method)).uncertainty.bounds(mean_and_b10)
        for method in ("profile", "wald")
    )
    drawn = estimate_life(family, sample, FitOptions()).draw(300, np.random.default_rng(0), silent)
    percentiles = np.quantile([mean_and_b10(model) for model in drawn], [0.05, 0.95], axis=0)
    for other in np.array([wald.lower, wald.upper]), percentiles:
        assert (np.abs(other - [profile.lower, profile.upper]) < 0.15 * (profile.upper - profile.lower)).all()


def test_draws_match_the_intervals_at_five_failures():
    sample = LifeSample.of(FIVE)
    drawn = estimate_life("weibull", sample, FitOptions()).draw(4000, np.random.default_rng(0), silent)
    interval = fit_life("weibull", sample).intervals["shape"]
    shapes = np.array([model.shape for model in drawn])
    assert ((shapes < interval.lower).mean(), (shapes > interval.upper).mean()) == pytest.approx(
        (0.05, 0.05), abs=0.015
    )


def test_the_bootstrap_is_seeded_and_agrees_with_the_profile_on_a_large_sample():
    sample = every_kind(LIVES["weibull"], rows=300)
    first, again, other = (
        fit_life("weibull", sample, FitOptions("bootstrap", seed=seed)).intervals for seed in (1, 1, 2)
    )
    assert first == again != other
    assert ends(first["shape"]) == pytest.approx(
        ends(fit_life("weibull", sample).intervals["shape"]), rel=0.03
    )


def test_a_bootstrap_of_one_failure_gives_way_to_the_profile():
    fit = fit_life("exponential", LifeSample.of([10]), FitOptions("bootstrap"))
    assert fit.uncertainty.method == "profile"
    assert "interval_method_changed" in {caveat.code for caveat in fit.caveats}


def test_too_large_a_bootstrap_is_refused():
    sample = LifeSample.of(np.arange(1.0, 5001))
    with pytest.raises(InvalidInput, match="resamples at most"):
        fit_life("gamma", sample, FitOptions("bootstrap", resamples=10_000))


def test_bands_of_reliability_and_of_lives_are_one_curve():
    uncertainty = fit_life("weibull", LifeSample.of(FIVE)).uncertainty
    lives = life_bands(uncertainty, 200.0, np.empty(0), np.array([0.9])).lives
    bands = life_bands(uncertainty, 200.0, np.array([lives.lower[0], lives.upper[0], 0.0]), np.empty(0))
    assert (bands.reliability.lower[0], bands.reliability.upper[1]) == pytest.approx((0.9, 0.9), abs=1e-3)
    assert ends(bands.reliability[2]) == (1, 1)


def test_an_exponentials_bands_follow_from_its_rate():
    fit = fit_life("exponential", LifeSample.of(FIVE))
    low, high = ends(fit.intervals["rate"])
    bands = life_bands(fit.uncertainty, 300.0, np.array([100.0]), np.array([0.5]))
    assert ends(bands.mean) == pytest.approx((1 / high, 1 / low))
    assert ends(bands.hazard[0]) == pytest.approx((low, high))
    assert ends(bands.reliability[0]) == pytest.approx(np.exp([-100 * high, -100 * low]))
    assert ends(bands.lives[0]) == pytest.approx((math.log(2) / high, math.log(2) / low))


def test_a_side_that_the_data_leaves_open_is_infinite():
    # So early in the life, an inverse Gaussian of infinite mean fits as well.
    sample = LifeSample.of([40, 55, 70, 90, 100], [1, 1, 1, 1, 0], [1, 1, 1, 1, 12])
    assert fit_life("inverse_gaussian", sample).intervals["mu"].upper == math.inf
