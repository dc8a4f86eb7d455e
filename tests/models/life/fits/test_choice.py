import numpy as np
import pytest

from benchmarks.life_model_choice import BATHTUB, RANDOM, choices
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.bands import mean_and_b10
from fiabilis_models.life.choice import choose_life
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.misfit import misfits
from fiabilis_models.life.mixtures.distributions import DefectiveWeibull
from fiabilis_models.life.normal import Lognormal
from fiabilis_models.life.options import DEFAULT_OPTIONS, POINT_ESTIMATE, FitOptions
from fiabilis_models.life.regime import diagnose
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull
from tests.support.public_data import public_columns


def typical(life, size, end=np.inf):
    """A sample with no luck in it."""
    lives = life.quantile((np.arange(size) + 0.5) / size)
    return LifeSample.of(np.minimum(lives, end), lives < end)


def diagnosis(family, sample, options=DEFAULT_OPTIONS):
    found = diagnose(fit_life(family, sample, options), sample, options)
    return found.regime, {caveat.code for caveat in found.caveats}


@pytest.mark.parametrize(
    ("sample", "family", "regime"),
    [
        (typical(RANDOM, 60), "exponential", "random"),
        (typical(Weibull(2.5, 10.0), 25), "weibull", "wear_out"),
        (typical(Weibull(0.5, 10.0), 25), "weibull", "infant_mortality"),
        (typical(Lognormal(1.0, 1.0), 100), "lognormal", "undetermined"),
        (typical(BATHTUB, 100), "bathtub", "bathtub"),
        (typical(DefectiveWeibull(2.0, 10.0, 0.3), 150, end=100.0), "defective_weibull", "mixed_population"),
    ],
)
def test_a_typical_sample_leads_to_its_family_and_regime(sample, family, regime):
    choice = choose_life(sample, POINT_ESTIMATE)
    assert choice.fit.model.family == choice.ranking[0].family == family
    assert family in choice.reason.en
    assert diagnose(choice.fit, sample, POINT_ESTIMATE, chosen=True).regime == regime


def test_random_failures_are_seldom_taken_for_wear():
    _, regimes = choices(RANDOM, 8, "complete", size=200)
    assert regimes["wear_out"] + regimes["bathtub"] <= 10


def test_an_exponential_chosen_for_want_of_data_keeps_the_weibulls_doubt():
    sample = LifeSample.of([300, 700, 1100, 1500], [1, 1, 1, 0], [1, 1, 1, 50])
    fit = choose_life(sample).fit
    weibull = fit_life("weibull", sample).uncertainty.bounds(mean_and_b10)
    assert fit.model.family == "exponential"
    assert fit.intervals == fit_life("exponential", sample).intervals
    assert fit.uncertainty.bounds(mean_and_b10)[0] == weibull[0]


def test_a_choice_that_could_not_try_the_weibull_says_so():
    choice = choose_life(LifeSample.of([0, 30, 80, 200]))
    assert "limited_choice" in {caveat.code for caveat in choice.fit.caveats}


def test_nothing_is_chosen_without_a_failure():
    with pytest.raises(NotEstimable, match="No unit has failed"):
        choose_life(LifeSample.of([1, 2], [False, False]))


def test_a_high_shape_from_three_failures_is_no_proof_of_wear():
    sample = LifeSample.of([50, 100, 160])
    assert fit_life("weibull", sample).model.shape > 2.5
    assert (
        diagnosis("weibull", sample)[0]
        == diagnosis("weibull", sample, FitOptions(confidence=0.5))[0]
        == "undetermined"
    )


def test_a_shape_that_the_data_contradicts_is_reported():
    worn = typical(Weibull(3.0, 10.0), 9)
    assert diagnosis("exponential", worn) == ("wear_out", {"shape_contradicted"})
    assert diagnosis("weibull", worn, FitOptions(shape=3.0)) == ("wear_out", set())


def test_a_bathtub_that_averages_to_a_shape_of_one_is_not_called_random():
    assert diagnosis("weibull", LifeSample.of(**public_columns("life/aarset.csv"))) == (
        "undetermined",
        {"poor_fit"},
    )


def test_lives_that_all_but_coincide_are_suspect():
    assert "unusual_spread" in diagnosis("weibull", LifeSample.of([45001, 45090, 45200, 45230]))[1]


def test_the_right_model_is_seldom_called_a_poor_fit():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(300):
        entry = rng.random(40)
        lives, end = np.sqrt(entry**2 + rng.standard_exponential(40)), entry + 2 * rng.random(40)
        sample = LifeSample.of(np.minimum(lives, end), lives < end, entry=entry)
        alarms += misfits(fit_life("weibull", sample, POINT_ESTIMATE).model, sample)
    assert alarms <= 3
