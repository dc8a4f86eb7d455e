import math

import numpy as np
import pytest
from scipy import integrate

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.first_passage import BirnbaumSaunders, InverseGaussian
from fiabilis_models.life.gamma import Gamma
from fiabilis_models.life.gumbel import Gumbel
from fiabilis_models.life.loglogistic import Loglogistic
from fiabilis_models.life.normal import Lognormal
from fiabilis_models.life.survivor import from_age
from fiabilis_models.life.weibull import Weibull, Weibull3
from tests.support.lives import LIVES, twin

each_life = pytest.mark.parametrize("life", LIVES.values(), ids=LIVES)


def at(*values):
    return np.array(values, dtype=float)


@each_life
def test_a_distribution_agrees_with_scipy(life):
    law, shares = twin(life), at(1e-4, 0.1, 0.5, 0.9, 0.9999)
    times = law.ppf(shares)
    assert life.quantile(shares) == pytest.approx(times, rel=1e-8)
    assert life.unreliability(times) == pytest.approx(shares, rel=1e-8)
    assert life.density(times) == pytest.approx(law.pdf(times), rel=1e-8)
    assert life.hazard(times) == pytest.approx(law.pdf(times) / law.sf(times), rel=1e-8)
    assert (life.mean(), life.standard_deviation()) == pytest.approx((law.mean(), law.std()), rel=1e-9)


@each_life
def test_extreme_times_give_no_nan_and_no_warning(life):
    times = at(0, 5e-324, 1e-300, 1, 1e6, 1e150, 1.7e308, np.inf)
    for curve in life.hazard, life.density, life.reliability, life.cumulative_hazard:
        assert (curve(times) >= 0).all(), curve.__name__
    assert (np.diff(life.reliability(times)) <= 0).all()
    assert life.reliability(times)[-1] == 0


@each_life
def test_time_at_inverts_the_cumulative_hazard_far_into_both_tails(life):
    levels = at(1e-12, 1e-3, 1, 30, 700, 2000)
    assert life.cumulative_hazard(life.time_at(levels)) == pytest.approx(levels, rel=1e-7, abs=0)
    assert life.time_at(at(np.inf))[0] == np.inf


@pytest.mark.parametrize(
    ("life", "limit"),
    [
        (Gamma(2.5, 40.0), 1 / 40),
        (Gumbel(90.0, 25.0), 1 / 25),
        (BirnbaumSaunders(0.5, 100.0), 1 / (2 * 0.5**2 * 100)),
        (InverseGaussian(100.0, 250.0), 250 / (2 * 100**2)),
    ],
)
def test_a_hazard_reaches_its_known_limit_where_reliability_has_underflowed(life, limit):
    assert life.hazard(at(1e9, 1e15)) == pytest.approx(limit, rel=1e-5)


@pytest.mark.parametrize("life", [Weibull(0.3, 1e-9), Weibull(20.0, 1e12), LIVES["lognormal"]])
def test_the_generic_inverse_and_moments_match_closed_forms(life):
    levels = at(1e-6, 1, 20)
    assert LifeDistribution.time_at(life, levels) == pytest.approx(life.time_at(levels), rel=1e-12, abs=0)
    assert LifeDistribution.mean(life) == pytest.approx(life.mean(), rel=1e-9, abs=0)
    assert LifeDistribution.standard_deviation(life) == pytest.approx(
        life.standard_deviation(), rel=1e-7, abs=0
    )


@each_life
def test_the_remaining_life_is_the_conditional_law(life):
    law, survivor = twin(life), from_age(life, 80.0)
    assert survivor.reliability(at(30)) == pytest.approx(law.sf(110) / law.sf(80))
    assert survivor.quantile(at(0.5)) == pytest.approx(law.isf(law.sf(80) / 2) - 80)
    with np.errstate(all="ignore"):
        assert survivor.mean() == pytest.approx(
            integrate.quad(law.sf, 80, 5e4, points=[200, 1000])[0] / law.sf(80), rel=1e-6
        )


@pytest.mark.parametrize(
    "life",
    [Weibull(shape, 7.0) for shape in (0.1, 1.0, 3.0, 50.0)]
    + [Lognormal(2.0, sigma) for sigma in (0.02, 0.7, 3.0)]
    + [Gamma(shape, 7.0) for shape in (0.1, 2.5, 999.0)],
    ids=repr,
)
@pytest.mark.parametrize("spent", [1e-9, 0.5, 34.0, 49.0])
def test_remaining_moments_in_closed_form_match_the_quadrature(life, spent):
    survivor = from_age(life, float(life.time_at(at(spent))[0]))
    assert survivor.mean() == pytest.approx(LifeDistribution.mean(survivor), rel=1e-6)
    assert survivor.standard_deviation() == pytest.approx(
        LifeDistribution.standard_deviation(survivor), rel=1e-5
    )


def test_an_exponential_has_no_memory_even_at_a_huge_age():
    survivor = from_age(Weibull(1.0, 100.0), 1e14)
    assert survivor.reliability(at(100)) == pytest.approx(math.exp(-1))
    assert survivor.mean() == pytest.approx(100, rel=1e-4)


def test_an_age_that_no_unit_reaches_is_refused():
    with pytest.raises(InvalidInput, match="no unit reaches"):
        from_age(Weibull(50.0, 1.0), 1e10)


def test_a_heavy_tail_has_no_finite_moments():
    assert Loglogistic(0.9, 1.0).mean() == Loglogistic(1.9, 1.0).standard_deviation() == math.inf
    assert from_age(Loglogistic(0.9, 1.0), 5.0).mean() == math.inf


def test_samples_follow_the_distribution():
    lives = Weibull3(2.0, 100.0, 50.0).sample(20_000, np.random.default_rng(0))
    assert (lives < 150).mean() == pytest.approx(1 - math.exp(-1), abs=0.01)


@each_life
@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_parameter_outside_its_domain_is_refused_by_name(life, value):
    for name in life.parameters():
        with pytest.raises(InvalidInput, match=name):
            type(life)(**life.parameters() | {name: value})
