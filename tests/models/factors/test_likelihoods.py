import math

import numpy as np
import pytest

from fiabilis_models.factors.accelerated import Stress
from fiabilis_models.factors.accelerated_fit import fit_accelerated
from fiabilis_models.factors.cox_fit import CoxEstimate, fit_cox
from fiabilis_models.factors.cox_model import TabulatedLife
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.partial_likelihood import PartialLikelihood, RiskSets
from fiabilis_models.factors.stress_plan import Step, StressPlan
from fiabilis_models.factors.training import Network
from fiabilis_models.factors.weibull_fit import fit_weibull_cox, fit_weibull_ph
from fiabilis_models.factors.weibull_likelihood import take
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull
from tests.support.factors import pump_lives, tied_lives

FITS = {
    "cox": lambda sample, design: fit_cox(CoxEstimate.of(sample, design)),
    "weibull_cox": lambda sample, design: fit_weibull_cox(CoxEstimate.of(sample, design)),
    "weibull_ph": fit_weibull_ph,
}


def lives(rows=slice(None), unit=1.0, counted=True):
    data = tied_lives()
    time, failed, count, entry = (np.array(data[name])[rows] for name in ("time", "failed", "count", "entry"))
    columns = {name: np.array(column)[rows].tolist() for name, column in data["covariates"].items()}
    return LifeSample.of(time * unit, failed, count if counted else None, entry * unit), Design.of(columns)


def test_efrons_likelihood_by_hand():
    sample = LifeSample.of([9, 1, 6, 6, 8, 1], [1, 1, 1, 1, 0, 0])
    marked, r = np.array([[0.0, 1, 1, 0, 0, 1]]), math.exp(0.4)
    by_hand = r / (3 * r + 3) * r / ((r + 3) * (r / 2 + 5 / 2))
    assert PartialLikelihood(RiskSets(sample, "efron"), marked, np.array([0.4])).value == pytest.approx(
        math.log(by_hand)
    )


def test_a_large_tie_is_summed_as_if_one_failure_at_a_time():
    sample = LifeSample.of([1, 1], count=[70_000, 30_000])
    r, taken = math.exp(0.4), np.arange(100_000) / 100_000
    by_hand = 70_000 * 0.4 - np.log((70_000 * r + 30_000) * (1 - taken)).sum()
    found = PartialLikelihood(RiskSets(sample, "efron"), np.array([[1.0, 0]]), np.array([0.4])).value
    assert found == pytest.approx(by_hand, rel=1e-9)


@pytest.mark.parametrize("family", FITS)
def test_row_order_units_and_counts_change_nothing(family):
    first = FITS[family](*lives())
    repeats = np.random.default_rng(0).permutation(np.repeat(np.arange(60), tied_lives()["count"]))
    conditions = {"load": 1.0, "site": "c"}
    for unit in (1e-200, 3600, 1e200):
        other = FITS[family](*lives(repeats, unit, counted=False))
        assert other.model.slopes == pytest.approx(first.model.slopes, rel=1e-6)
        assert other.standard_errors["coefficients.load"] == pytest.approx(
            first.standard_errors["coefficients.load"], rel=1e-4
        )
        assert other.model.at(conditions)[0].mean() / unit == pytest.approx(
            first.model.at(conditions)[0].mean(), rel=1e-6
        )


@pytest.mark.parametrize("family", ["weibull_cox", "weibull_ph"])
def test_the_reported_likelihood_is_the_models_and_no_nearby_baseline_beats_it(family):
    sample, design = lives()
    fit = FITS[family](sample, design)

    def total(model):
        rows = (
            take(sample, np.array([row])).log_likelihood(model.at(design.conditions(row))[0])
            for row in range(60)
        )
        return sum(rows)

    assert total(fit.model) == pytest.approx(fit.log_likelihood)
    for change in ({"shape": fit.model.shape * 1.01}, {"scale": fit.model.scale * 0.99}):
        assert (
            total(
                type(fit.model)(
                    **{name: getattr(fit.model, name) for name in fit.model.parameters()} | change
                )
            )
            < fit.log_likelihood
        )


def test_the_two_step_errors_match_the_scatter_of_its_estimates():
    fits = []
    for seed in range(150):
        data = pump_lives(seed, 200, curved=False)
        fits.append(
            FITS["weibull_cox"](LifeSample.of(data["time"], data["failed"]), Design.of(data["covariates"]))
        )
    for name in ("shape", "scale"):
        scatter = np.std([getattr(fit.model, name) for fit in fits])
        assert np.mean([fit.standard_errors[name] for fit in fits]) == pytest.approx(scatter, rel=0.15)


def test_a_long_cox_baseline_is_thinned_and_still_follows_the_truth():
    data = pump_lives(0, 20_000, curved=False)
    model = FITS["cox"](LifeSample.of(data["time"], data["failed"]), Design.of(data["covariates"])).model
    life, ages = model.at({"flow": 0, "load": 0, "paint": 0})[0], np.array([300.0, 800, 1400, 2000])
    assert len(model.baseline_times) <= 502
    assert life.cumulative_hazard(ages) == pytest.approx(Weibull(2, 1000).cumulative_hazard(ages), rel=0.06)


def test_a_tabulated_life_by_hand():
    life = TabulatedLife((1.0, 2.0, 4.0), (0.5, 0.5, 1.0), tail_shape=1.0, influence=2.0)
    assert life.hazard(np.array([0.0, 1.5, 3, 9])) == pytest.approx([1, 0, 0.5, 0.5])
    assert life.time_at(np.array([0.0, 1, 1.5, 3, np.inf])) == pytest.approx([0, 1, 3, 6, np.inf])
    assert life.mean() == pytest.approx(1 - math.exp(-1) + math.exp(-1) + 2 * math.exp(-1))


def test_the_networks_gradient_is_that_of_its_output():
    rng = np.random.default_rng(0)
    point, matrix = rng.standard_normal(2 + 3 * 4), rng.standard_normal((2, 5))
    moved = [
        Network(point + step, 3).output(matrix) - Network(point - step, 3).output(matrix)
        for step in 1e-6 * np.eye(14)[1:]
    ]
    assert Network(point, 3).gradients(matrix) == pytest.approx(np.array(moved) / 2e-6, abs=1e-7)


def test_two_exponential_steps_have_the_rates_of_each_step():
    # 2 failures in 470 hours at 20 V, then 3 in 70 hours at 40 V; the last unit entered at 50.
    sample = LifeSample.of([40, 80, 110, 115, 120, 125], [1, 1, 1, 1, 1, 0], entry=[0, 0, 0, 0, 0, 50])
    plan = StressPlan.of(["v"], 6, {}, {"up": [Step(0, {"v": 20}), Step(100, {"v": 40})]})
    model = fit_accelerated(sample, plan, [Stress("v", "inverse_power", 10)], "exponential").model
    assert [model.at({"v": level})[0].mean() for level in (20, 40)] == pytest.approx([470 / 2, 70 / 3])
