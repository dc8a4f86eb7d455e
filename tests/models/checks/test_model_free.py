import numpy as np
import pytest
from scipy.optimize import minimize

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.model_free.classes import class_table
from fiabilis_models.life.model_free.estimate import survivors_at
from fiabilis_models.life.model_free.product_limit import product_limit
from fiabilis_models.life.model_free.turnbull import turnbull
from fiabilis_models.life.sample import LifeSample
from tests.support.public_data import public_columns

TIME = [12, 5, 8, 8, 20, 15, 8, 27, 23, 30]
FAILED = [1, 1, 1, 0, 1, 0, 1, 1, 0, 0]
COUNT = [2, 1, 1, 3, 1, 2, 2, 1, 1, 2]
ENTRY = [6, 0, 0, 2, 8, 5, 0, 12, 0, 14]
CHAPTER = LifeSample.of(375 + 750 * np.arange(7), count=[2, 6, 14, 16, 7, 4, 1])


def read(curve, ages, column="reliability"):
    return np.append(1.0, getattr(curve, column))[np.searchsorted(curve.time, ages, "right")]


@pytest.mark.parametrize(
    ("entry", "estimator", "reliability", "lower", "upper"),
    [  # R's survfit with conf.type = "log-log", at the ages 5, 12 and 30.
        (
            None,
            "kaplan_meier",
            [0.9375, 0.5833333333, 0.3111111111],
            [0.7157522191, 0.3378528062, 0.08845581751],
            [0.98762223, 0.7651204211, 0.569994893],
        ),
        (
            ENTRY,
            "kaplan_meier",
            [0.875, 0.4242424242, 0.2262626263],
            [0.500287559, 0.1761658359, 0.05694982645],
            [0.974583069, 0.6547944043, 0.462710879],
        ),
        (
            ENTRY,
            "nelson_aalen",
            [0.8824969026, 0.4813981454, 0.2824104021],
            [0.5233360646, 0.2304302138, 0.08946625059],
            [0.9761587012, 0.6948117683, 0.5156703167],
        ),
    ],
)
def test_curves_and_bounds_match_r(entry, estimator, reliability, lower, upper):
    curve = product_limit(LifeSample.of(TIME, FAILED, COUNT, entry), 0.9, estimator, "log_log")
    for column, expected in {"reliability": reliability, "lower": lower, "upper": upper}.items():
        assert read(curve, [5, 12, 30], column) == pytest.approx(expected)


def test_nelson_aalen_warns_of_large_ties():
    curve = product_limit(LifeSample.of([1, 2], count=[50, 50]), estimator="nelson_aalen")
    assert [caveat.code for caveat in curve.caveats] == ["tied_times"]


def test_a_life_read_from_the_curve_matches_r():
    life, bounds = product_limit(LifeSample.of(TIME, FAILED, COUNT), bounds="log_log").life(0.6)
    assert (life, bounds.lower, bounds.upper) == (12, 8, 27)


def test_transformers_that_entered_late_match_r():
    data = public_columns("life/power_transformer.csv")
    curve = product_limit(LifeSample.of(**data), bounds="log_log")
    assert read(curve, [40, 60, 80]) == pytest.approx([0.910654377, 0.7247951891, 0.3174926413])
    assert read(curve, [40, 60, 80], "lower") == pytest.approx([0.8905115881, 0.6959387239, 0.2629363372])


def test_the_chapters_41_bearings_of_50_get_the_exact_binomial_bounds():
    curve = product_limit(LifeSample.of([*range(1000, 1009), 8000], [1] * 9 + [0], [1] * 9 + [41]))
    # R's binom.test(41, 50, conf.level = 0.9).
    assert (curve.reliability[-1], curve.lower[-1], curve.upper[-1]) == pytest.approx(
        (0.82, 0.70690942, 0.90275191)
    )


@pytest.mark.parametrize("units", [1, 20, 10**9])
def test_no_failure_still_gives_a_lower_bound(units):
    curve = product_limit(LifeSample.of([100], [0], [units]))
    assert (1 - curve.lower[0], curve.upper[0]) == pytest.approx(
        (-np.expm1(np.log(0.05) / units), 1), rel=1e-5
    )


def test_the_default_bounds_hold_on_small_censored_samples():
    rng, ages, covered = np.random.default_rng(0), np.array([0.05, 0.5, 1.2]), []
    for _ in range(400):
        life, limit = rng.exponential(size=10), rng.uniform(0, 3, 10)
        curve = product_limit(LifeSample.of(np.minimum(life, limit), life < limit))
        lower = np.where(ages < curve.time[0], curve.lower[0], read(curve, ages, "lower"))
        inside = (lower <= np.exp(-ages)) & (np.exp(-ages) <= read(curve, ages, "upper"))
        covered.append(inside | (ages > curve.time[-1]))
    assert (np.mean(covered, axis=0) >= 0.9).all()


def test_an_early_failure_among_few_entrants_is_flagged_and_can_be_skipped():
    sample = LifeSample.of([2, 8, 9, 10, 11], entry=[1, 3, 3, 3, 3])
    assert {caveat.code for caveat in product_limit(sample).caveats} == {"late_entry", "small_risk_set"}
    assert product_limit(survivors_at(sample, 3)).reliability == pytest.approx([0.75, 0.5, 0.25, 0])


@pytest.mark.parametrize("entry", [None, ENTRY])
def test_turnbull_on_exact_times_is_kaplan_meier(entry):
    sample = LifeSample.of(TIME, FAILED, COUNT, entry)
    assert read(turnbull(sample, None), TIME) == pytest.approx(read(product_limit(sample), TIME), abs=1e-8)


def test_turnbull_on_overlapping_intervals():
    sample = LifeSample.of(
        [0, 2, 1, 4, 3, 6, 5, 7, 9, 3],
        [1, 1, 1, 1, 1, 0, 1, 1, 0, 1],
        time_upper=[3, 5, 4, 8, 3, None, 10, 12, None, 7],
    )
    # By hand: a^4 b^2 (b + c)^2 c^2 on the age 3, (6, 7] and (9, 10] is greatest at 0.4, 0.3 and 0.3.
    assert read(turnbull(sample, None), [3, 5, 7, 10]) == pytest.approx([0.6, 0.6, 0.3, 0], abs=1e-6)


def test_turnbull_on_one_inspection_each_pools_adjacent_violators():
    # Found failed: 1 of 4 at age 1, 3 of 4 at age 2, 1 of 4 at age 3, and 3 of 4 at age 4.
    sample = LifeSample.of(
        [0, 0, 0, 0, 1, 2, 3, 4], [1] * 4 + [0] * 4, [1, 3, 1, 3, 3, 1, 3, 1], None, [1, 2, 3, 4] + [None] * 4
    )
    assert read(turnbull(sample, None), [1, 2, 3, 4]) == pytest.approx([0.75, 0.5, 0.5, 0.25], abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_turnbull_with_late_entry_reaches_the_maximum_of_a_general_optimiser(seed):
    rng = np.random.default_rng(seed)
    start = np.append(rng.integers(0, 9, 40), [12, 12])
    end, failed = start + rng.integers(1, 4, 42), np.append(rng.random(40) < 0.7, [False, False])
    entry = np.append(rng.integers(0, start[:40] + 1) * (rng.random(40) < 0.6), [0, 0])

    def deviance(hazard):
        within = np.maximum(hazard[end[failed]] - hazard[start[failed]], 1e-300)
        return (hazard[start] - hazard[entry]).sum() - np.log(-np.expm1(-within)).sum()

    best = minimize(
        lambda steps: deviance(np.append(0, np.cumsum(steps))), np.full(12, 0.2), bounds=[(1e-9, 9)] * 12
    )
    curve = turnbull(LifeSample.of(start, failed, None, entry, np.where(failed, end, np.nan)), None)
    assert deviance(-np.log(read(curve, np.arange(13)))) == pytest.approx(best.fun, abs=1e-4)


def test_turnbull_on_a_common_schedule_has_nearly_binomial_bounds():
    curve = turnbull(LifeSample.of([0, 10, 20], [1, 1, 0], [4, 5, 41], None, [10, 20, None]))
    assert curve.reliability == pytest.approx([0.92, 0.82])
    assert (curve.lower[-1], curve.upper[-1]) == pytest.approx((0.70690942, 0.90275191), abs=0.01)


def test_turnbulls_bounds_are_called_approximate_only_if_intervals_overlap():
    shared, overlapping = ([5, 9, 9, 12], [5, 9, 12, 12])
    assert not turnbull(LifeSample.of([0, 5, 5, 9], time_upper=shared)).caveats
    [caveat] = turnbull(LifeSample.of([0, 5, 5, 9], time_upper=overlapping)).caveats
    assert caveat.code == "approximate_intervals"


def test_the_chapters_class_table():
    table = class_table(CHAPTER, width=750)
    assert table.frequency == pytest.approx([0.04, 0.12, 0.28, 0.32, 0.14, 0.08, 0.02])
    assert table.reliability == pytest.approx([0.96, 0.84, 0.56, 0.24, 0.10, 0.02, 0])
    assert table.failure_rate[1] == pytest.approx(6 / 48 / 750)
    moments = table.moments
    assert (moments.mean, moments.mode, moments.median) == pytest.approx((2415, 2625, 2250 + 750 * 3 / 16))
    assert moments.standard_deviation == pytest.approx(np.repeat(CHAPTER.time, [2, 6, 14, 16, 7, 4, 1]).std())


def test_the_default_classes_are_the_chapters_seven_of_750_hours():
    assert class_table(LifeSample.of(np.linspace(10, 5100, 50))).edges == pytest.approx(750 * np.arange(8))


def test_a_class_holds_its_start_in_any_unit():
    for unit in (1, 0.1):
        table = class_table(LifeSample.of(np.array([1, 2, 3, 3]) * unit), width=unit)
        assert table.failures.tolist() == [0, 1, 1, 2]
        assert table.reliability == pytest.approx([1, 0.75, 0.5, 0])


def test_suspensions_correct_the_classes_and_remove_the_mean():
    table = class_table(LifeSample.of(TIME, FAILED, COUNT), width=10)
    assert table.reliability == pytest.approx([0.75, 0.5833333333, 0.3111111111, 0.3111111111])
    assert table.moments is None


def test_class_table_refusals():
    with pytest.raises(InvalidInput, match="1000 classes"):
        class_table(CHAPTER, width=1e-320)
    with pytest.raises(NotEstimable, match="Row 2"):
        class_table(LifeSample.of([0, 5], time_upper=[10, 15]), width=10)
