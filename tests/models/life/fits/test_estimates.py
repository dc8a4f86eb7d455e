import math
from dataclasses import replace

import numpy as np
import pytest

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.options import POINT_ESTIMATE
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull, Weibull3
from tests.support.lives import LIVES, every_kind, scipy_log_likelihood
from tests.support.public_data import public_columns

each_family = pytest.mark.parametrize("family", LIVES)
SCATTERED = [family for family in LIVES if family != "exponential"]


def fit(family, sample, **options):
    return fit_life(family, sample, replace(POINT_ESTIMATE, **options))


def codes(found):
    return {caveat.code for caveat in found.caveats}


@each_family
def test_the_estimate_is_the_top_of_scipys_likelihood_and_its_errors_the_curvature_there(family):
    sample = every_kind(LIVES[family])
    found = fit(family, sample)
    best = np.array(list(found.model.parameters().values()))
    errors = np.array(list(found.standard_errors.values()))
    steps = 1e-3 * np.diag(errors)

    def value(offset):
        return scipy_log_likelihood(family, best + offset, sample)

    assert found.log_likelihood == pytest.approx(value(0), abs=1e-7)
    assert [(value(step) - value(-step)) / 2e-3 for step in steps] == pytest.approx([0] * best.size, abs=1e-3)
    information = [
        [(value(a - b) + value(b - a) - value(a + b) - value(-a - b)) / 4e-6 for a in steps] for b in steps
    ]
    assert np.sqrt(np.diag(np.linalg.inv(information))) == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "family", "parameters", "errors", "log_likelihood"),
    [
        ("bearing_cage", "weibull", (2.035319, 11792.18), (0.665675, 9848.13), -76.436896),
        ("genfan", "lognormal", (10.143239, 1.679593), (0.521096, 0.389257), -134.549648),
        ("turbine_cracks", "loglogistic", (1.801636, 1693.840), (0.172650, 135.4931), -309.660690),
    ],
)
def test_public_data_gives_the_figures_of_r_survreg(name, family, parameters, errors, log_likelihood):
    found = fit(family, LifeSample.of(**public_columns(f"life/{name}.csv")))
    assert tuple(found.model.parameters().values()) == pytest.approx(parameters, rel=1e-5)
    assert tuple(found.standard_errors.values()) == pytest.approx(errors, rel=1e-4)
    assert found.log_likelihood == pytest.approx(log_likelihood, abs=1e-5)


@each_family
@pytest.mark.parametrize("unit", [1e-200, 3600.0, 1e200])
def test_the_unit_of_time_changes_nothing(family, unit):
    sample = every_kind(LIVES[family], rows=40)
    scaled = LifeSample.of(
        sample.time * unit, sample.failed, sample.count, sample.entry * unit, sample.time_upper * unit
    )
    ages = np.array([60.0, 150.0])
    expected = fit(family, sample).model.reliability(ages)
    assert fit(family, scaled).model.reliability(ages * unit) == pytest.approx(expected, rel=1e-5)


@each_family
def test_counts_are_repeated_rows_in_any_order(family):
    sample = every_kind(LIVES[family], rows=40)
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(40), sample.count.astype(int)))
    repeated = LifeSample.of(
        sample.time[rows], sample.failed[rows], None, sample.entry[rows], sample.time_upper[rows]
    )
    counted, expanded = fit_life(family, sample), fit_life(family, repeated)
    assert expanded.model.parameters() == pytest.approx(counted.model.parameters(), rel=1e-4)
    for name, interval in counted.intervals.items():
        assert expanded.intervals[name].lower == pytest.approx(interval.lower, rel=1e-3)


def test_a_large_sample_solves_the_weibull_likelihood_equation():
    time = Weibull(1.4, 50.0).sample(60_000, np.random.default_rng(0))
    shape, scale = fit("weibull", LifeSample.of(time)).model.parameters().values()
    powers = time**shape
    assert 1 / shape == pytest.approx(powers @ np.log(time) / powers.sum() - np.log(time).mean(), rel=1e-7)
    assert scale == pytest.approx(powers.mean() ** (1 / shape), rel=1e-7)


@pytest.mark.parametrize("family", SCATTERED)
@pytest.mark.parametrize(
    "columns",
    [
        {"time": [5, 6, 7], "failed": [False] * 3},
        {"time": [8, 8, 8]},
        {"time": [5, 9], "failed": [False, True]},
        {"time": [0, 5], "time_upper": [5, 10]},
        # Inspected once each: fewer have failed at the later age.
        {
            "time": [0, 10, 0, 20],
            "time_upper": [10, None, 20, None],
            "failed": [1, 0, 1, 0],
            "count": [8, 2, 2, 8],
        },
    ],
)
def test_a_sample_without_an_estimate_is_refused(family, columns):
    with pytest.raises(NotEstimable):
        fit(family, LifeSample.of(**columns))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "inverse_gaussian"])
def test_a_failure_at_age_zero_is_refused_with_its_row(family):
    with pytest.raises(NotEstimable, match="Row 2") as refusal:
        fit(family, LifeSample.of([4, 0, 9]))
    assert refusal.value.field == "data.time.1"


def test_an_exponential_is_failures_over_exposure_even_with_a_zero_or_a_single_failure():
    assert fit("exponential", LifeSample.of([4, 0, 9], entry=[1, 0, 0])).model.rate == pytest.approx(3 / 12)
    assert fit("exponential", LifeSample.of([4])).model.rate == pytest.approx(1 / 4)
    for columns in {"time": [0, 0]}, {"time": [3], "entry": [3]}, {"time": [0], "time_upper": [4]}:
        with pytest.raises(NotEstimable):
            fit("exponential", LifeSample.of(**columns))


def test_an_unknown_family_is_refused():
    with pytest.raises(InvalidInput, match="weibull3"):
        fit("cauchy", LifeSample.of([1, 2]))


def test_a_known_shape_gives_a_scale_from_one_failure():
    found = fit("weibull", LifeSample.of([300, 400], [False, True]), shape=2.0)
    assert found.model.parameters() == pytest.approx({"shape": 2, "scale": 500})
    assert found.standard_errors == {"shape": None, "scale": pytest.approx(250)}


def test_a_known_shape_gives_a_bound_from_no_failure():
    found = fit("weibull", LifeSample.of([500], [False], [4], [300]), shape=2.0, interval_method="profile")
    assert found.model.scale == pytest.approx(math.sqrt(4 * (500**2 - 300**2) / math.log(10)))
    assert (found.intervals["scale"].lower, found.intervals["scale"].upper) == (
        pytest.approx(found.model.scale),
        math.inf,
    )
    assert codes(found) == {"bound_only"}


@pytest.mark.parametrize(("units", "failures"), [(6, 6), (12, 6), (200, 6)])
def test_the_corrected_shape_is_right_on_average(units, failures):
    rng, shapes = np.random.default_rng(units), []
    for _ in range(1500):
        time = np.sort(rng.weibull(2.0, units))
        sample = LifeSample.of(np.minimum(time, time[failures - 1]), np.arange(units) < failures)
        shapes.append([fit("weibull", sample, bias_corrected=wanted).model.shape for wanted in (False, True)])
    plain, corrected = np.mean(shapes, axis=0)
    assert plain > 2.5
    assert corrected == pytest.approx(2, abs=0.08)


def test_a_weibull3_location_may_be_negative():
    lives = Weibull3(4.0, 100.0, -20.0).quantile((np.arange(300) + 0.5) / 300)
    found = fit("weibull3", LifeSample.of(np.maximum(lives, 0), time_upper=np.where(lives < 0, 1, np.nan)))
    assert found.model.parameters() == pytest.approx({"shape": 4, "scale": 100, "location": -20}, rel=0.1)
    assert not found.caveats


def test_a_weibull3_whose_likelihood_runs_to_the_first_failure_warns_and_stays_near_the_truth():
    lives = Weibull3(0.7, 100.0, 500.0).quantile((np.arange(40) + 0.5) / 40)
    found = fit("weibull3", LifeSample.of(lives))
    assert "at_boundary" in codes(found)
    assert 495 < found.model.location < lives[0]
    assert (found.model.shape, found.model.scale) == pytest.approx((0.7, 100), rel=0.1)
    assert set(found.standard_errors.values()) == {None}


def test_a_weibull3_whose_location_runs_away_warns_and_leaves_that_side_open():
    sample = LifeSample.of([500, 600, 700, 800])
    found = fit_life("weibull3", sample)
    assert "at_boundary" in codes(found)
    assert found.model.parameters() == pytest.approx(
        fit("weibull", sample).model.parameters() | {"location": 0}
    )
    assert found.intervals["location"].lower == -math.inf
    assert found.intervals["location"].upper < 500
