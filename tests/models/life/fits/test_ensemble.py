from dataclasses import replace

import numpy as np
import pytest

from fiabilis_models.life.ensemble import Ensemble
from fiabilis_models.life.survivor import from_age
from fiabilis_models.life.weibull import Weibull
from tests.support.lives import LIVES

TIMES = np.array([0, 1e-9, 30, 400, 1e7, 1e300])
LEVELS = np.array([1e-9, 0.1, 3, 700])


@pytest.mark.parametrize("life", LIVES.values(), ids=LIVES)
@pytest.mark.parametrize("age", [0.0, 80.0, 1e9])
def test_an_ensemble_predicts_what_each_of_its_models_does(life, age):
    models = [
        replace(life, **{name: factor * value for name, value in life.parameters().items()})
        for factor in (0.4, 1.0, 1.3)
    ]
    for row, model in zip(Ensemble(models).curves(age, TIMES, LEVELS), models, strict=True):
        left = from_age(model, age)
        curves = left.cumulative_hazard(TIMES), left.hazard(TIMES), left.density(TIMES)
        assert row == pytest.approx(np.concatenate([*curves, left.time_at(LEVELS)]), rel=1e-9, abs=0)


def test_moments_follow_the_age_that_is_asked():
    ensemble = Ensemble([LIVES["normal"]])
    half_normal = [20 * (2 / np.pi) ** 0.5, 20 * (1 - 2 / np.pi) ** 0.5]
    for age, moments in ((0.0, [100, 20]), (100.0, half_normal), (0.0, [100, 20])):
        assert ensemble.moments(age)[0] == pytest.approx(moments, rel=1e-6)


def test_a_model_under_which_the_unit_is_dead_does_not_hide_the_others():
    ensemble = Ensemble([Weibull(50.0, 1.0), Weibull(1.0, 1e10)])
    dead, alive = ensemble.curves(1e10, np.array([1e10]), np.array([1.0]))
    assert dead.tolist() == [np.inf, np.inf, 0, 0]
    assert alive == pytest.approx([1, 1e-10, 1e-10 / np.e, 1e10], rel=1e-12, abs=0)
    assert ensemble.moments(1e10) == pytest.approx(np.array([[0, 0], [1e10, 1e10]]))
