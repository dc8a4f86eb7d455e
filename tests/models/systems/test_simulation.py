import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.normal import Lognormal
from fiabilis_models.life.phases.distributions import Bathtub
from fiabilis_models.life.weibull import Exponential, Weibull
from fiabilis_models.repairable.process import Kijima1, Kijima2, Nhpp
from fiabilis_models.systems import simulation
from fiabilis_models.systems.markov import MarkovGraph, repair_crews
from fiabilis_models.systems.nodes import Gate, Standby
from fiabilis_models.systems.simulation import Pool, Repaired, Support, simulate, standard_error

UNIT = Repaired(Exponential(0.02), Exponential(0.1))
THREE = dict.fromkeys("abc", UNIT)


def assert_within_error(runs, expected):
    assert abs(runs.mean() - expected) < 4 * standard_error(runs) < 0.05 * expected


def late(result):
    """The unavailability of each run, once the start is forgotten."""
    return result.unavailability[:, 5:].mean(axis=1)


@pytest.mark.parametrize(
    ("node", "crews", "stops", "graph"),
    [
        (Gate("top", tuple("abc"), 2), 3, False, {"required": 2}),
        (Gate("top", tuple("abc"), 2), 1, False, {"required": 2}),
        (Gate("top", tuple("abc"), 1), 1, True, {"required": 3}),
        (Gate("top", tuple("abc"), 2), 2, True, {"required": 2}),
        (Standby("top", tuple("abc")), 1, False, {"required": 1, "standby": True}),
    ],
)
def test_the_simulator_agrees_with_the_markov_solver(node, crews, stops, graph):
    graph = repair_crews(
        units=3, crews=crews, failure_rate=0.02, repair_rate=0.1, stops_when_down=stops, **graph
    )
    runs = 700 if isinstance(node, Standby) else 150
    result = simulate(THREE, [node], None, Support(crews, stops_when_down=stops), 50_000, runs)
    assert_within_error(late(result), graph.steady_state().unavailability)
    assert_within_error(result.failures, 50_000 * graph.steady_state().failure_frequency)


def test_the_start_agrees_with_the_markov_transient():
    graph = repair_crews(units=3, required=2, crews=1, failure_rate=0.02, repair_rate=0.1)
    result = simulate(THREE, [Gate("top", tuple("abc"), 2)], None, Support(1), 50, 20_000)
    expected = graph.probabilities(np.arange(50) + 0.5)[0]
    assert np.all(
        abs(result.unavailability.mean(axis=0) - expected) < 4 * standard_error(result.unavailability) + 2e-4
    )


def test_a_failed_switch_stops_the_group_until_the_next_repair():
    transitions = [("two", "one", 0.016), ("two", "stuck", 0.004), ("one", "none", 0.02)]
    transitions += [("one", "two", 0.1), ("stuck", "two", 0.1), ("none", "one", 0.1)]
    graph = MarkovGraph.of({"two": 1, "one": 1, "stuck": 0, "none": 0}, transitions)
    result = simulate(THREE, [Standby("top", ("a", "b"), 0.8)], None, Support(1), 50_000, 200)
    assert_within_error(late(result), graph.steady_state().unavailability)


@pytest.mark.parametrize("life", [Weibull(3, 100), Bathtub(0.5, 300, 10, 1e-3, 4, 50, 150)])
def test_one_unit_depends_on_its_means_alone(life):
    repair = Lognormal(2, 0.8)
    result = simulate({"a": Repaired(life, repair)}, [], None, Support(), 50_000, 200)
    assert_within_error(late(result), repair.mean() / (life.mean() + repair.mean()))


@pytest.mark.parametrize("model", [Nhpp(2, 100), Kijima1(2, 100, 1), Kijima2(2, 100, 1)])
def test_minimal_repair_from_an_age_gives_the_added_hazard(model):
    result = simulate({"a": Repaired(model, 1e-9, age=200)}, [], None, Support(), 300, 2000)
    assert_within_error(result.failures, 25 - 4)


@pytest.mark.parametrize("stock", [0, 1, 3])
def test_a_pool_of_spares_follows_palms_theorem(stock):
    # So many seldom-failing units that their demand is Poisson, with 2 spares on order on average.
    units = {f"u{n}": Repaired(Exponential(1e-5), 1e-6, pool="store") for n in range(200)}
    support = Support(pools={"store": Pool(stock, 1000)})
    result = simulate(units, [Gate("top", tuple(units), 1)], None, support, 200_000, 150)
    assert late(result).mean() == pytest.approx(stats.poisson.sf(stock, 2), rel=0.04)


def test_the_stated_error_covers_the_truth_as_often_as_it_should():
    time = np.linspace(0, 500, 2001)
    truth = np.trapezoid(0.02 / 0.12 * -np.expm1(-0.12 * time), time) / 500
    runs = [
        simulate({"a": UNIT}, [], None, Support(), 500, 60, seed).unavailability.mean(axis=1)
        for seed in range(200)
    ]
    covered = np.mean([abs(run.mean() - truth) < 1.645 * standard_error(run) for run in runs])
    assert covered == pytest.approx(0.9, abs=3 * math.sqrt(0.09 / 200))


def test_preventive_replacement_by_age_follows_the_renewal_reward_formula():
    life, part = stats.weibull_min(3, scale=100), Repaired(Weibull(3, 100), 20.0, 0.0, None, 60.0, 2.0)
    stopped = 20 * life.cdf(60) + 2 * life.sf(60)
    cycle = stopped + quad(life.sf, 0, 60)[0]
    result = simulate({"a": part}, [], None, Support(), 50_000, 100)
    assert_within_error(late(result), stopped / cycle)
    assert_within_error(result.failures, 50_000 * life.cdf(60) / cycle)
    assert result.planned_stops.mean() == pytest.approx(50_000 * life.sf(60) / cycle, rel=0.01)


def test_imperfect_preventive_work_leaves_its_share_of_the_age():
    # Under minimal repair the age runs from 0 to 100, 50 to 150, then 75 to 175.
    part = Repaired(Kijima2(2, 100, 1, 0.5), 1e-9, preventive_interval=100, preventive_time=1e-9)
    result = simulate({"a": part}, [], None, Support(), 299.999, 4000)
    assert_within_error(result.failures, 1 + (2.25 - 0.25) + (1.75**2 - 0.75**2))


@pytest.mark.parametrize(
    ("node", "stops", "unavailability"),
    [
        (Gate("top", ("a", "b"), 1), False, 0.1),
        (Gate("top", ("a", "b"), 1), True, 0.1),
        (Gate("top", ("a", "b"), 2), False, 0),
        (Standby("top", ("a", "b"), 0.5), False, 0),
    ],
)
def test_preventive_work_is_grouped_in_series_and_staggered_under_redundancy(node, stops, unavailability):
    parts = dict.fromkeys("ab", Repaired(Exponential(1e-12), 1.0, preventive_interval=90, preventive_time=10))
    result = simulate(parts, [node], None, Support(stops_when_down=stops), 1000, 30)
    assert result.unavailability.mean() == pytest.approx(unavailability)
    assert result.failures.sum() == 0
    assert min(tally[-1] for tally in result.components.values()) >= 5


def test_the_seed_fixes_the_result():
    first, again, other = (simulate({"a": UNIT}, [], None, Support(), 500, 30, seed) for seed in (1, 1, 2))
    assert first.failures.tolist() == again.failures.tolist() != other.failures.tolist()


def test_work_is_bounded(monkeypatch):
    monkeypatch.setattr(simulation, "MAX_WORK", 1e6)
    seen = []
    result = simulate({"a": UNIT}, [], None, Support(), 5000, 10_000, progress=seen.append)
    assert 30 <= len(result.failures) < 10_000
    assert [caveat.code for caveat in result.caveats] == ["work_limit"]
    assert seen == sorted(seen)
    assert seen[-1] > 0.9
    with pytest.raises(InvalidInput, match="Shorten the horizon"):
        simulate({"a": UNIT}, [], None, Support(), 1e300, 30)
