import math

import numpy as np
import pytest
from scipy import special

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.gamma import Gamma
from fiabilis_models.life.loglogistic import Loglogistic
from fiabilis_models.life.mixtures.distributions import DefectiveWeibull
from fiabilis_models.life.normal import Lognormal
from fiabilis_models.life.phases.distributions import Bathtub
from fiabilis_models.life.weibull import Exponential, Weibull
from fiabilis_models.systems.markov import repair_crews
from fiabilis_models.systems.nodes import Gate, Standby
from fiabilis_models.systems.parts import Part
from fiabilis_models.systems.system import System


def gate(parts, failures):
    components = {f"c{number}": part for number, part in enumerate(parts)}
    return System(components, [Gate("top", tuple(components), failures)])


def standby(parts, switch=1.0):
    components = {f"c{number}": part for number, part in enumerate(parts)}
    return System(components, [Standby("top", tuple(components), switch)])


@pytest.mark.parametrize("mean", [1e-30, 1000, 1e30])
@pytest.mark.parametrize(("failures", "factor"), [(1, 1 / 3), (2, 5 / 6), (3, 11 / 6)])
def test_the_mean_life_of_three_exponential_units(mean, failures, factor):
    assert gate([Part(Exponential(1 / mean))] * 3, failures).mean_life() / mean == pytest.approx(
        factor, rel=1e-8
    )


@pytest.mark.parametrize(
    "life",
    [
        Weibull(0.2, 5),
        Weibull(200, 5),
        Lognormal(1, 3),
        Loglogistic(1.3, 9),
        Bathtub(1, 400, 300, 0, 1, 50, 2000),
    ],
    ids=repr,
)
def test_one_component_has_its_own_mean(life):
    assert gate([Part(life)], 1).mean_life() == pytest.approx(life.mean(), rel=1e-7)


def test_a_system_that_may_never_fail_has_no_mean_life():
    parts = [Part(DefectiveWeibull(1, 10, 0.5)), Part(Exponential(0.1))]
    assert gate(parts, 2).mean_life() == math.inf
    assert gate(parts, 1).mean_life() == pytest.approx(0.5 * 10 + 0.5 * 5)


@pytest.mark.parametrize("shapes", [(1, 1), (2, 3, 0.5), (0.5, 0.5)])
def test_gamma_lives_in_standby_add_their_shapes(shapes):
    system, time = standby([Part(Gamma(shape, 10)) for shape in shapes]), np.array([0.5, 8, 60, 200])
    failed, working = system.probabilities(time)
    assert failed == pytest.approx(special.gammainc(sum(shapes), time / 10), rel=1e-4, abs=0)
    assert working == pytest.approx(special.gammaincc(sum(shapes), time / 10), rel=1e-3, abs=0)
    assert system.mean_life() == pytest.approx(10 * sum(shapes), rel=1e-5)


def test_an_imperfect_switch():
    system = standby([Part(Exponential(0.01))] * 2, switch=0.9)
    assert system.reliability(np.array([50.0])) == pytest.approx(math.exp(-0.5) * (1 + 0.9 * 0.5), rel=1e-6)
    assert system.mean_life() == pytest.approx(190, rel=1e-5)
    density = 0.01 * math.exp(-0.5) * (0.1 + 0.9 * 0.5)
    assert system.failure_frequency(50) == pytest.approx(density, rel=1e-3)


def test_a_repaired_standby_group_agrees_with_its_markov_graph():
    group = standby([Part(Exponential(0.01), 20)] * 3).steady_state()
    graph = repair_crews(units=3, required=1, crews=3, failure_rate=0.01, repair_rate=0.05, standby=True)
    assert vars(group) == pytest.approx(vars(graph.steady_state()))
    with pytest.raises(InvalidInput, match="availability-simulation"):
        standby([Part(Exponential(0.01), 20), Part(Exponential(0.02), 20)])


RATES, TIMES = np.array([1e-6, 3e-6, 2e-7]), np.array([2.0, 8, 24])
REPAIRED = [Part(Exponential(rate), time) for rate, time in zip(RATES, TIMES, strict=True)]


def test_table_5_16_for_a_repairable_and_gate():
    steady = gate(REPAIRED, 3).steady_state()
    assert 1 / steady.mean_up_time == pytest.approx(
        np.prod(RATES * TIMES) * np.sum(1 / TIMES), rel=1e-4, abs=0
    )
    assert steady.mean_down_time == pytest.approx(1 / np.sum(1 / TIMES))


def test_table_5_16_for_a_repairable_or_gate():
    steady = gate(REPAIRED, 1).steady_state()
    assert 1 / steady.mean_up_time == pytest.approx(RATES.sum())
    assert steady.mean_down_time == pytest.approx(RATES @ TIMES / RATES.sum(), rel=1e-4)


def test_table_5_16_without_repair_multiplies_probabilities_not_rates():
    parts, time = [Part(Exponential(rate)) for rate in RATES], np.array([1e5])
    assert gate(parts, 3).probabilities(time)[0] == pytest.approx(np.prod(-np.expm1(-RATES * 1e5)))
    either = gate(parts, 1)
    assert either.failure_frequency(1e5) / either.reliability(time) == pytest.approx(RATES.sum())
    assert either.steady_state() is None


def test_instantaneous_availability_is_the_textbook_formula():
    time = np.array([0.1, 5, 1000])
    expected = (0.25 + 0.01 * np.exp(-0.26 * time)) / 0.26
    assert gate([Part(Exponential(0.01), 4)], 1).probabilities(time, repaired=True)[1] == pytest.approx(
        expected
    )
