import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.mixtures.distributions import CompetingModes, DefectiveWeibull, WeibullMixture
from fiabilis_models.life.mixtures.fit import (
    estimate_competing_modes,
    estimate_defective_weibull,
    estimate_weibull_mixture,
)
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import silent
from tests.support.phase_samples import censored, inspected
from tests.support.public_data import public_columns

MIXTURE = WeibullMixture(0.3, 1.5, 100, 3, 1000)
MODES = CompetingModes({"mode_1": 0.7, "mode_2": 4}, {"mode_1": 3000, "mode_2": 1000})
CASES = [(estimate_weibull_mixture, MIXTURE), (estimate_competing_modes, MODES)]


def codes(estimate):
    return {caveat.code for caveat in estimate.fit.caveats}


def test_the_public_defective_sample():
    fit = estimate_defective_weibull(LifeSample.of(**public_columns("life/defective_sample.csv"))).fit
    assert fit.model.parameters() == pytest.approx(
        {"shape": 1.301, "scale": 170.98, "fraction": 0.1248}, rel=3e-4
    )
    assert not fit.caveats


def test_labelled_modes_are_separate_weibulls():
    # R's survreg on each mode, with the other mode's failures as suspensions.
    columns = public_columns("life/shock_absorbers.csv")
    modes = columns.pop("mode")
    fit = estimate_competing_modes(LifeSample.of(**columns), modes).fit
    assert fit.model.shapes == pytest.approx({"Mode1": 3.383946, "Mode2": 2.822211}, rel=1e-4)
    assert fit.model.scales == pytest.approx({"Mode1": 31205.8, "Mode2": 40865.86}, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-131.1341, abs=1e-3)
    assert fit.standard_errors["shapes.Mode1"] == pytest.approx(0.9680126, rel=1e-3)


@pytest.mark.parametrize(("estimate", "truth"), CASES)
def test_the_truth_is_recovered_through_every_kind_of_censoring(estimate, truth):
    rng = np.random.default_rng(0)
    sample = inspected(truth.sample(1000, rng), rng)
    found = estimate(sample)
    assert found.fit.log_likelihood > sample.log_likelihood(truth)
    for name, value in found.fit.model.flat_parameters().items():
        assert value == pytest.approx(truth.flat_parameters()[name], abs=3 * found.fit.standard_errors[name])
    assert not found.fit.caveats


def test_partly_labelled_brackets_follow_the_likelihood_written_by_hand():
    rng = np.random.default_rng(1)
    lives = np.array([3000 * rng.weibull(0.7, 40), 1000 * rng.weibull(4, 40)])
    modes = [("mode_1", "mode_2")[mode] if row % 3 else None for row, mode in enumerate(lives.argmin(axis=0))]
    before = lives.min(axis=0) // 200 * 200
    fit = estimate_competing_modes(LifeSample.of(before, time_upper=before + 200), modes).fit

    def by_hand(life):
        def density(time, mode):
            powers = {name: (time / life.scales[name]) ** shape for name, shape in life.shapes.items()}
            hazard = sum(
                life.shapes[name] * power / time for name, power in powers.items() if mode in (name, None)
            )
            return hazard * math.exp(-sum(powers.values()))

        return sum(
            math.log(quad(density, low, low + 200, (mode,))[0])
            for low, mode in zip(before, modes, strict=True)
        )

    assert fit.log_likelihood == pytest.approx(by_hand(fit.model), abs=1e-4)
    for mode in fit.model.shapes:
        for factor in 0.98, 1.02:
            shapes = {**fit.model.shapes, mode: fit.model.shapes[mode] * factor}
            assert by_hand(CompetingModes(shapes, fit.model.scales)) < fit.log_likelihood


@pytest.mark.parametrize(("estimate", "truth"), CASES)
def test_units_order_and_counts_change_nothing(estimate, truth):
    rng = np.random.default_rng(2)
    time, count = truth.sample(40, rng), rng.integers(1, 3, 40)
    plain = estimate(LifeSample.of(time, count=count)).fit.model
    other = estimate(LifeSample.of(1e12 * rng.permutation(np.repeat(time, count)))).fit.model
    assert other.reliability(1e12 * time) == pytest.approx(plain.reliability(time), abs=1e-5)


def test_an_interval_ends_where_the_profile_has_dropped_enough():
    sample = censored(DefectiveWeibull(1.5, 100, 0.2).sample(300, np.random.default_rng(3)), 250)
    estimate = estimate_defective_weibull(sample)
    interval = estimate.profile(0.9, silent).parameter_intervals()["fraction"]
    for end in interval.lower, interval.upper:
        held = minimize(
            lambda x, end=end: -sample.log_likelihood(DefectiveWeibull(*np.exp(x), end)),
            [0.4, 4.6],
            method="Nelder-Mead",
        )
        ratio = 2 * (estimate.fit.log_likelihood + held.fun)
        assert ratio == pytest.approx(2.706 * (1 + 1.8 / sample.failures), rel=0.02)


def test_draws_scatter_by_the_standard_error():
    estimate = estimate_weibull_mixture(LifeSample.of(MIXTURE.sample(150, np.random.default_rng(4))))
    fractions = [life.fraction for life in estimate.draw(500, np.random.default_rng(0), silent)]
    assert np.std(fractions) == pytest.approx(estimate.fit.standard_errors["fraction"], rel=0.25)


def test_when_every_unit_fails_the_fraction_is_one():
    estimate = estimate_defective_weibull(LifeSample.of(np.random.default_rng(5).weibull(2, 30)))
    assert estimate.fit.model.fraction == 1
    assert estimate.fit.standard_errors["fraction"] is None
    assert estimate.wald(0.9) is None
    assert codes(estimate) == {"at_boundary", "weak_evidence"}


def test_a_mixture_fitted_to_one_weibull_is_doubted():
    assert "weak_evidence" in codes(
        estimate_weibull_mixture(LifeSample.of(np.random.default_rng(6).weibull(2, 60)))
    )


def test_modes_that_add_nothing_to_one_weibull_are_refused():
    # A lognormal's log hazard is concave in log time, and that of Weibulls in series is convex.
    sample = censored(np.random.default_rng(7).lognormal(0, 1, 200), 3.0)
    with pytest.raises(NotEstimable, match="A single Weibull"):
        estimate_competing_modes(sample)


def test_too_few_or_too_many_modes_and_failures_are_refused():
    sample = LifeSample.of(np.arange(1.0, 13))
    with pytest.raises(NotEstimable, match="Only one"):
        estimate_competing_modes(sample, ["a"] * 6 + [None] * 6)
    with pytest.raises(InvalidInput, match="12 failure modes"):
        estimate_competing_modes(sample, list("abcdefghijkl"))
    with pytest.raises(NotEstimable, match="5 distinct"):
        estimate_weibull_mixture(LifeSample.of([1, 2, 3, 4]))
    with pytest.raises(NotEstimable, match="age 0"):
        estimate_defective_weibull(LifeSample.of([0, 2, 3, 4]))
