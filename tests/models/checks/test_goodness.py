import numpy as np
import pytest
from scipy.integrate import quad

from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.goodness.bootstrap import goodness_of_fit
from fiabilis_models.life.goodness.distances import Comparison
from fiabilis_models.life.goodness.scheme import Scheme
from fiabilis_models.life.options import POINT_ESTIMATE
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Exponential, Weibull
from tests.support.public_data import public_columns

REPAIRS = LifeSample.of(
    [4.3, 9.7, 7.3, 8.5, 6.8, 4.7, 9, 5.9, 11.5, 3.6, 8, 13.9, 5.5, 10.3, 3.4, 16, 6.4, 4.5, 12.7]
)


def fitted(family, sample, parameters=2, **options):
    def refit(sample):
        return fit_life(family, sample, POINT_ESTIMATE).model

    return goodness_of_fit(sample, refit(sample), refit, parameters, **options)


def test_a_given_model_matches_scipy():
    tests = goodness_of_fit(REPAIRS, Weibull(2, 11), resamples=3000).tests
    assert [test.statistic for test in tests.values()] == pytest.approx([0.2055956563, 1.4514612718])
    assert [test.p_value for test in tests.values()] == pytest.approx([0.3493, 0.1878], abs=0.025)


def test_a_fitted_model_matches_scipy_and_not_the_tables_for_a_known_one():
    tests = fitted("exponential", REPAIRS, 1, resamples=2000).tests
    assert [test.statistic for test in tests.values()] == pytest.approx([0.3462302149, 2.8002618388])
    # SciPy's Monte Carlo gives 0.001 and 0.002; Kolmogorov's table would give 0.015.
    assert [test.p_value for test in tests.values()] == pytest.approx([0.001, 0.002], abs=0.003)


def test_pearsons_statistic_by_hand():
    life = Exponential(1)
    time = np.repeat(life.quantile(np.array([0.1, 0.3, 0.6, 0.9])), [8, 2, 5, 5])
    assert Comparison.of(LifeSample.of(time), life, None).distances(4)[2] == pytest.approx((9 + 9) / 5)


def test_censored_distances_by_hand():
    sample, life = LifeSample.of([1, 2, 3, 4], [1, 0, 1, 0]), Exponential(0.1)
    edges = 1 - np.exp(-0.1 * np.array([0, 1, 3, 4]))
    integral = sum(
        quad(lambda u, level=level: (level - u) ** 2 / (u * (1 - u)), start, end)[0]
        for level, start, end in zip([0, 0.25, 0.625], edges, edges[1:], strict=False)
    )
    assert Comparison.of(sample, life, None).distances(0)[:2] == pytest.approx(
        [0.625 - edges[2], 4 * integral]
    )


def test_simulated_samples_are_observed_as_the_real_one_was():
    life, rng = Weibull(2, 10), np.random.default_rng(0)

    def simulate(*columns, **more):
        return Scheme.of(LifeSample.of(*columns, **more)).simulate(life, rng)

    stopped_at_a_failure = simulate([3, 5, 7, 7], [1, 1, 1, 0], [1, 1, 1, 40])
    assert (stopped_at_a_failure.failures, stopped_at_a_failure.units) == (3, 43)
    stopped_at_a_date = simulate([3, 5, 8], [1, 1, 0], [1, 1, 40])
    assert stopped_at_a_date.time.max() == 8
    assert set(stopped_at_a_date.time[~stopped_at_a_date.failed]) == {8}
    assert (simulate([2.5, 7.5, 10], count=[9, 9, 9]).time % 2.5 == 0).all()
    inspected = simulate([0, 5, 9], [1, 1, 0], [20, 20, 20], time_upper=[5, 9, None])
    assert inspected.time.tolist() == [0, 5, 9]
    assert inspected.time_upper[:2].tolist() == [5, 9]
    assert simulate([21, 22, 23], entry=[20, 20, 20]).time.min() > 20


def test_rounded_times_are_not_mistaken_for_a_wrong_model():
    time = np.round(Weibull(4, 8).sample(600, np.random.default_rng(0)))
    assert fitted("weibull", LifeSample.of(time), resamples=199).p_value > 0.05


def test_a_bathtub_is_not_a_weibull():
    assert fitted("weibull", LifeSample.of(**public_columns("life/aarset.csv")), resamples=199).p_value < 0.02


def test_p_values_are_uniform_for_a_true_family_under_random_censoring():
    rng, p_values = np.random.default_rng(0), []
    for seed in range(150):
        life, limit = rng.weibull(2, 30), rng.uniform(0, 1.8, 30)
        sample = LifeSample.of(np.minimum(life, limit), life < limit)
        p_values.append(fitted("weibull", sample, resamples=19, seed=seed).p_value)
    # Three standard errors.
    assert np.mean(p_values) == pytest.approx(21 / 40, abs=0.07)


def test_irregular_inspections_are_tested_with_a_warning():
    rng = np.random.default_rng(0)
    life, step = rng.weibull(4, 80), rng.uniform(0.1, 0.3, 80)
    sample = LifeSample.of(life // step * step, time_upper=(life // step + 1) * step)
    found = fitted("exponential", sample, 1, resamples=99)
    assert found.p_value == 0.01
    assert [caveat.code for caveat in found.caveats] == ["imputed_times"]


@pytest.mark.parametrize(
    "sample",
    [LifeSample.of([3, 8]), LifeSample.of([0, 5, 9], [1, 1, 0], [20, 20, 20], time_upper=[5, 9, None])],
)
def test_a_model_with_as_many_parameters_as_ages_cannot_be_tested(sample):
    with pytest.raises(NotEstimable, match="needs 3"):
        fitted("weibull", sample)
