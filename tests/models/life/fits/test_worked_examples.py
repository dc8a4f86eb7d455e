"""The course notes on the Weibull law, and the textbook chapter. Figures read off a chart are approximate."""

import numpy as np
import pytest

from fiabilis_models.life.bands import mean_and_b10
from fiabilis_models.life.gumbel import Gumbel
from fiabilis_models.life.survivor import from_age
from fiabilis_models.life.weibull import Exponential, Weibull, Weibull3


@pytest.mark.parametrize(
    ("shape", "mean", "deviation"),
    [
        (0.2, 120, 1901),
        (0.5, 2, 4.47),
        (0.9, 1.0522, 1.17),  # The chapter prints 1.77.
        (1.05, 0.9808, 0.934),  # The notes print 0.9603, and the chapter 0.9803.
        (1.5, 0.9027, 0.613),
        (2, 0.8862, 0.463),  # The chapter prints 0.8832.
        (2.8, 0.8905, 0.344),  # The notes print 0.8805.
        (6.9, 0.9347, 0.159),  # Both print 0.160.
    ],
)
def test_the_table_of_coefficients_a_and_b(shape, mean, deviation):
    life = Weibull(shape, 1.0)
    assert life.mean() == pytest.approx(mean, abs=5e-5)
    assert life.standard_deviation() == pytest.approx(deviation, rel=2e-3)


def test_the_mission_of_100_hours_after_1500_in_5_2_2():
    life = Exponential(np.log(0.367 / 0.349) / 100)
    assert from_age(life, 1500.0).reliability(np.array([100.0])) == pytest.approx(0.95, abs=5e-3)


def test_the_life_at_90_percent_of_an_mtbf_of_2000_hours_in_5_3_1():
    assert mean_and_b10(Exponential(1 / 2000)) == pytest.approx((2000, 210.7), abs=0.05)


def test_the_shifted_weibull_of_5_3_3():
    life = Weibull3(2.1, 2.0, 2.0)
    assert life.reliability(np.array([1.0, 2.0, 4.0])) == pytest.approx([1, 1, np.exp(-1)])
    assert life.mean() == pytest.approx(2 + 0.8857 * 2, abs=1e-4)


def test_the_bearings_of_5_3_6():
    life = Weibull(1.5, 5.7e5)
    assert (*mean_and_b10(life), life.standard_deviation()) == pytest.approx((5.1e5, 1.3e5, 3.5e5), abs=5e3)
    # The chapter reads 44 % off its chart; its own formula gives exp(-(5.1 / 5.7)^1.5).
    assert life.reliability(np.array([5.1e5])) == pytest.approx(0.429, abs=5e-4)


def test_the_repair_times_of_5_4_5():
    life = Gumbel(6.3, 1 / 0.309)
    assert life.mean() == pytest.approx(8.17, abs=5e-3)
    assert life.unreliability(np.array([8.17, 11.3, 5.0])) == pytest.approx([0.58, 0.80, 0.23], abs=0.01)
