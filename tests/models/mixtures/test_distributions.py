import math

import numpy as np
import pytest
from scipy.stats import weibull_min

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.mixtures.distributions import CompetingModes, DefectiveWeibull, WeibullMixture

TIME = np.array([1e-9, 0.5, 3, 12, 30])
FIRST, SECOND = weibull_min(0.8, scale=2), weibull_min(3, scale=10)
MIXTURE = WeibullMixture(0.3, 0.8, 2, 3, 10)
MODES = CompetingModes({"seal": 0.8, "wear": 3}, {"seal": 2, "wear": 10})


def test_a_mixture_weighs_its_populations():
    assert MIXTURE.unreliability(TIME) == pytest.approx(
        0.3 * FIRST.cdf(TIME) + 0.7 * SECOND.cdf(TIME), rel=1e-12, abs=0
    )
    assert MIXTURE.density(TIME) == pytest.approx(0.3 * FIRST.pdf(TIME) + 0.7 * SECOND.pdf(TIME))
    assert MIXTURE.mean() == pytest.approx(LifeDistribution.mean(MIXTURE))
    assert MIXTURE.standard_deviation() == pytest.approx(LifeDistribution.standard_deviation(MIXTURE))


def test_far_out_a_mixture_has_the_hazard_of_its_last_survivors():
    assert MIXTURE.hazard(np.array([1e200])) == pytest.approx(0.4 * 5e199**-0.2, rel=1e-9, abs=0)


def test_a_defective_weibull_never_passes_its_fraction():
    life = DefectiveWeibull(3, 10, 0.2)
    assert life.density(TIME) == pytest.approx(0.2 * SECOND.pdf(TIME))
    assert life.reliability(np.array([0, 1e300, np.inf])) == pytest.approx([1, 0.8, 0.8])
    assert life.quantile(np.array([0.1, 0.3])) == pytest.approx([SECOND.median(), np.inf])
    assert life.mean() == math.inf
    assert DefectiveWeibull(3, 10, 1).mean() == pytest.approx(SECOND.mean())


def test_modes_multiply_reliabilities():
    assert MODES.reliability(TIME) == pytest.approx(FIRST.sf(TIME) * SECOND.sf(TIME))
    assert MODES.phase_hazards(TIME)["wear"] == pytest.approx(0.3 * (TIME / 10) ** 2)


@pytest.mark.parametrize("life", [MIXTURE, MODES, DefectiveWeibull(3, 10, 0.2)])
def test_draws_follow_the_reliability(life):
    lives = life.sample(50_000, np.random.default_rng(0))
    assert (lives[:, None] > TIME).mean(axis=0) == pytest.approx(life.reliability(TIME), abs=0.01)


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        (WeibullMixture, (1, 1, 1, 2, 2)),
        (DefectiveWeibull, (1, 1, 1.5)),
        (CompetingModes, ({"a": 1}, {"b": 1})),
        (CompetingModes, ({"a": 1}, {"a": 0})),
    ],
)
def test_parameters_that_make_no_model_are_refused(family, parameters):
    with pytest.raises(InvalidInput):
        family(*parameters)
