import math

import numpy as np
import pytest

from fiabilis_models.life.phases.distributions import Bertholon
from fiabilis_models.life.phases.domain import PhaseDomain
from fiabilis_models.life.phases.evidence import gain_threshold
from fiabilis_models.life.phases.fit import estimate_bathtub, estimate_bertholon
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import silent
from tests.support.phase_samples import PAPER_BATHTUB, inspected


@pytest.fixture(scope="module")
def bathtub():
    return estimate_bathtub(LifeSample.of(PAPER_BATHTUB.sample(100, np.random.default_rng(4))))


@pytest.mark.parametrize("bracketed", [False, True])
def test_standard_errors_are_those_of_a_differenced_hessian(bracketed):
    rng = np.random.default_rng(0)
    lives = Bertholon(0.3, 3.5, 1, 1).sample(400, rng)
    sample = inspected(lives, rng) if bracketed else LifeSample.of(lives)
    fit = estimate_bertholon(sample).fit
    centre = np.array(list(fit.model.parameters().values()))
    steps = np.diag(centre * 1e-4)

    def value(step):
        return sample.log_likelihood(Bertholon(*(centre + step)))

    bends = np.array(
        [[value(a - b) + value(b - a) - value(a + b) - value(-a - b) for a in steps] for b in steps]
    )
    errors = np.sqrt(np.diag(np.linalg.inv(bends / 4))) * centre * 1e-4
    assert list(fit.standard_errors.values()) == [
        *(pytest.approx(error, rel=0.01) for error in errors[:3]),
        None,
    ]


@pytest.mark.parametrize("name", ["shape", "onset"])
def test_an_interval_ends_where_a_refit_with_the_parameter_fixed_has_dropped_enough(bathtub, name):
    interval = bathtub.profile(0.9, silent).parameter_intervals()[name]
    for end in interval.lower, interval.upper:
        fixed = estimate_bathtub(bathtub.sample, PhaseDomain(**{f"min_{name}": end, f"max_{name}": end}))
        root = math.sqrt(2 * (bathtub.fit.log_likelihood - fixed.fit.log_likelihood))
        assert root == pytest.approx(1.27 * 1.645, rel=0.04)


def test_the_band_between_the_phases_is_near_the_binomial_one(bathtub):
    band = bathtub.profile(0.9, silent).bounds(lambda life: life.reliability(np.array([14_000.0])))[0]
    alive = (bathtub.sample.time > 14_000).mean()
    assert band.upper - band.lower == pytest.approx(2 * 1.645 * math.sqrt(alive * (1 - alive) / 100), rel=0.1)


def test_plausible_models_scatter_as_the_binomial_does(bathtub):
    drawn = bathtub.draw(600, np.random.default_rng(0), silent)
    reliability = [life.reliability(np.array([14_000.0]))[0] for life in drawn]
    alive = (bathtub.sample.time > 14_000).mean()
    assert len(drawn) == 600
    assert np.mean(reliability) == pytest.approx(alive, abs=0.02)
    assert np.std(reliability) == pytest.approx(math.sqrt(alive * (1 - alive) / 100), rel=0.15)


def test_a_phase_that_could_be_absent_is_open_across_the_domain():
    sample = LifeSample.of(np.random.default_rng(3).exponential(size=40))
    intervals = estimate_bertholon(sample).profile(0.99, silent).parameter_intervals()
    assert (intervals["shape"].lower, intervals["shape"].upper) == (1, 20)
    assert (intervals["onset"].lower, intervals["onset"].upper) == (0, np.sort(sample.time)[-3])
    assert intervals["scale"].upper == math.inf


def test_chance_passes_the_wear_out_threshold_at_its_level():
    rng = np.random.default_rng(9)
    found = [
        estimate_bertholon(LifeSample.of(rng.exponential(size=25))).evidence["wear_out"] for _ in range(400)
    ]
    # Three standard errors either way.
    assert np.mean([one.supported(0.1) for one in found]) == pytest.approx(0.1, abs=0.045)


def test_the_defective_threshold_is_half_the_chi_square_point_at_twice_the_level():
    assert gain_threshold("defective", 50, 0.05) == pytest.approx(2.706 / 2, abs=1e-3)
