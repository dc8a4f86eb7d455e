import math

import numpy as np
import pytest
from scipy.integrate import quad

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from tests.support.phase_samples import PAPER_BATHTUB


def test_bertholon_gives_the_papers_figure_4():
    life, time = Bertholon(7.30849e-06, 1.85315788, 1867.61618, 9966.78908), np.array([2900.0, 10503, 11717])
    assert life.hazard(time) == pytest.approx([7.30849e-06, 0.000349677, 0.000946266], rel=1e-3)
    assert life.reliability(time) == pytest.approx([0.979027915, 0.838708505, 0.378091446], rel=1e-3)


def test_bathtub_gives_the_papers_section_5():
    life = Bathtub(0.695, 9999.9996, 1012.454212, 6.9998e-06, 1.835146599, 1638.152353, 15184.7033)
    time = np.array([667.0, 2087, 17879])
    assert life.hazard(time) == pytest.approx([0.000165624, 6.9998e-06, 0.001704401], rel=1e-3)
    assert life.reliability(time) == pytest.approx([0.854848687, 0.804133105, 0.059570533], rel=1e-3)


def test_a_phase_acts_at_its_own_change_point():
    hazards = Bathtub(1, 10, 2, 0.5, 1, 4, 3).phase_hazards(np.array([2, 2.5, 3]))
    assert hazards["early"] == pytest.approx([0.1, 0, 0])
    assert hazards["constant"] == pytest.approx([0.5, 0.5, 0.5])
    assert hazards["wear_out"] == pytest.approx([0, 0, 0.25])


def test_mean_and_draws_agree_with_the_integral_of_reliability():
    def reliability(time):
        return math.exp(-((min(time, 1000) / 1e4) ** 0.8) - 1e-5 * time - (max(time - 15_000, 0) / 2000) ** 2)

    mean = quad(reliability, 0, 40_000, points=[1000, 15_000])[0]
    assert PAPER_BATHTUB.mean() == pytest.approx(mean, rel=1e-7)
    lives = PAPER_BATHTUB.sample(100_000, np.random.default_rng(0))
    for time in 500, 5000, 16_000:
        assert (lives > time).mean() == pytest.approx(reliability(time), abs=0.005)


def test_an_early_phase_alone_leaves_survivors_for_ever():
    life = Bathtub(0.5, 4, 1, 0, None, None, None)
    assert life.reliability(np.array([1e300, np.inf])) == pytest.approx(math.exp(-0.5))
    assert life.mean() == math.inf


@pytest.mark.parametrize(
    ("parameters", "field"),
    [
        ((0, None, None, None), "rate"),
        ((1, 2, None, 3), "scale"),
        ((-1, 2, 1, 3), "rate"),
        ((1, 2, 1, -3), "onset"),
    ],
)
def test_parameters_that_make_no_model_are_refused(parameters, field):
    with pytest.raises(InvalidInput) as refusal:
        Bertholon(*parameters)
    assert refusal.value.field == field
