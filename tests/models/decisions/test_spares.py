import math

import numpy as np
import pytest
from scipy import special, stats

from fiabilis_models.decisions.demand import Demand
from fiabilis_models.decisions.repair_or_discard import Module, break_even_repair_cost, scenarios
from fiabilis_models.decisions.spares import demand
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.gamma import Gamma
from fiabilis_models.life.mixtures.distributions import DefectiveWeibull
from fiabilis_models.life.weibull import Exponential, Weibull
from fiabilis_models.repairable.process import Kijima1, Nhpp


@pytest.mark.parametrize(("mtbf", "stocks"), [(5000, [1, 2]), (12_500, [0, 1])])
def test_table_5_7_with_its_risks_corrected(mtbf, stocks):
    needed = demand(Exponential(1 / mtbf), 800)
    assert [needed.stock_for(level) for level in (0.9, 0.99)] == stocks


def test_an_exponential_part_is_replaced_at_210_hours_for_90_percent():
    assert demand(Exponential(1 / 2000), 210).service_level(0) == pytest.approx(0.9, abs=5e-4)


@pytest.mark.parametrize("mean", [1e-9, 0.5, 40, 900_000])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.999999])
def test_poisson_stock_is_the_quantile(mean, level):
    assert Demand.poisson(mean).stock_for(level) == stats.poisson.ppf(level, mean)


@pytest.mark.parametrize(("shape", "lead_time"), [(3, 2), (3, 40), (0.6, 3)])
def test_a_new_gamma_unit_follows_the_closed_form(shape, lead_time):
    needed = demand(Gamma(shape, 1), lead_time, 1, np.zeros(1))
    at_most = special.gammaincc(shape * np.arange(1, 21), lead_time)
    assert [needed.service_level(stock) for stock in range(20)] == pytest.approx(at_most, abs=2e-4)


def test_a_fleet_of_known_ages_agrees_with_simulation():
    rng, ages = np.random.default_rng(3), np.array([0, 10, 60, 95, 95, 140, 200.0])
    first = 100 * ((ages / 100) ** 3 + rng.standard_exponential((50_000, 7))) ** (1 / 3) - ages
    lives = np.concatenate([first[..., None], 100 * rng.weibull(3, (50_000, 7, 4))], axis=2)
    counts = (lives.cumsum(axis=2) <= 60).sum(axis=(1, 2))
    needed = demand(Weibull(3, 100), 60, 7, ages)
    assert needed.probabilities[:9] == pytest.approx(np.bincount(counts)[:9] / 50_000, abs=0.006)
    assert demand(Weibull(3, 100), 60, 7, ages[::-1]).probabilities[:9] == pytest.approx(
        needed.probabilities[:9]
    )


def test_one_age_for_all_is_that_age_repeated():
    shared, listed = (demand(Weibull(2, 100), 30, 37, np.full(count, 80.0)) for count in (1, 37))
    assert shared.probabilities[:40] == pytest.approx(listed.probabilities[:40], abs=1e-12)


def test_a_short_lead_time_in_a_large_fleet_is_binomial():
    risk = -math.expm1(1 - 1.001**4)
    needed = demand(Weibull(4, 1000), 1, 1_000_000, np.array([1000.0]))
    assert needed.stock_for(0.999) == stats.binom.ppf(0.999, 1_000_000, risk)


def test_scattered_lives_of_unknown_ages_need_more_than_a_poisson_stock():
    needed = demand(Weibull(0.5, 50), 100, 20)
    assert needed.mean == pytest.approx(20, rel=1e-6)
    assert needed.stock_for(0.95) > stats.poisson.ppf(0.95, 20)
    # No failure at all: the integral of R from the lead time on, over the mean.
    assert demand(Weibull(0.5, 50), 100).service_level(0) == pytest.approx(special.gammaincc(2, math.sqrt(2)))


def test_a_power_law_fleet_is_poisson_in_its_added_hazard():
    assert demand(Nhpp(2, 10), 5, 2, np.array([0, 20.0])).mean == pytest.approx(0.25 + 6.25 - 4)


def test_a_kijima_fleet_lies_between_renewal_and_minimal_repair():
    means = [demand(Kijima1(2, 10, q), 20, 3, np.zeros(1)).mean for q in (0, 1e-9, 0.5, 1 - 1e-9, 1)]
    assert means[1] == pytest.approx(means[0], rel=0.01)
    assert means[3] == pytest.approx(means[4], rel=0.01)
    assert means[1] < means[2] < means[3]


def test_when_only_some_units_fail_the_demand_is_geometric():
    needed = demand(DefectiveWeibull(3, 10, 0.3), 1000, 1, np.zeros(1))
    assert needed.probabilities[:4] == pytest.approx(0.7 * 0.3 ** np.arange(4), rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((Nhpp(2, 10), 5), "Give ages"),
        ((DefectiveWeibull(3, 10, 0.3), 5), "Give ages"),
        ((Exponential(1), 1e300), "limit"),
        ((Weibull(2, 1), 1e9, 1, np.zeros(1)), "hundreds of times"),
        ((Weibull(50, 1), 1, 1, np.array([1e9])), "no unit reaches"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(InvalidInput, match=cause):
        demand(*arguments)


MODULE = {
    "failure_rate": 0.002,
    "price": 1000,
    "repair_cost": 300,
    "repair_time": 10,
    "turnaround_time": 500,
    "lead_time": 250,
    "exchange_cost": 50,
    "exchange_time": 1,
    "downtime_cost": 200,
    "holding_cost": 0.03,
    "scrap_fraction": 0.2,
}


def test_each_way_of_treating_a_module_costs_what_a_sum_by_hand_gives():
    def exchange(cost, away):
        counts = np.arange(60)
        missing = [
            np.maximum(counts - stock, 0) @ stats.poisson.pmf(counts, 0.002 * away) for stock in range(20)
        ]
        return 0.002 * (cost + 50 + 200) + min(
            200 * short + 0.03 * stock for stock, short in enumerate(missing)
        )

    assert [(way.way, way.cost_rate) for way in scenarios(Module(**MODULE))] == [
        ("exchange_and_repair", pytest.approx(exchange(440, 450))),
        ("exchange_and_discard", pytest.approx(exchange(1000, 250))),
        ("repair_in_place", pytest.approx(0.002 * (300 + 2000))),
    ]


def test_at_the_break_even_repair_cost_repairing_and_discarding_tie():
    first, second, _ = scenarios(Module(**MODULE | {"repair_cost": break_even_repair_cost(Module(**MODULE))}))
    assert first.cost_rate == pytest.approx(second.cost_rate)
