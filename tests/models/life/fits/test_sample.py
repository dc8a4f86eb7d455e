import math

import pytest

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.normal import Normal
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull


def test_the_log_likelihood_of_five_rows_by_hand():
    # H(t) = (t / 10)^2 and h(t) = t / 50.
    sample = LifeSample.of(
        time=[20, 5, 0, 10, 30],
        failed=[False, True, True, True, True],
        count=[3, 1, 1, 2, 1],
        entry=[10, 0, 0, 0, 20],
        time_upper=[None, None, 10, 20, None],
    )
    suspended, exact, late = 3 * (1 - 4), math.log(0.1) - 0.25, math.log(0.6) - 9 + 4
    bracketed = math.log(1 - math.exp(-1)) + 2 * math.log(math.exp(-1) - math.exp(-4))
    assert sample.log_likelihood(Weibull(2.0, 10.0)) == pytest.approx(suspended + exact + late + bracketed)
    assert (sample.failures, sample.units, sample.longest) == (5, 8, 30)


def test_left_censoring_takes_in_the_mass_below_zero():
    assert LifeSample.of([0], time_upper=[1]).log_likelihood(Normal(1.0, 5.0)) == pytest.approx(math.log(0.5))


def test_a_bracket_of_no_width_is_an_exact_time():
    assert LifeSample.of([4], time_upper=[4]).exact.all()


@pytest.mark.parametrize(
    ("columns", "field"),
    [
        ({"time": []}, "time"),
        ({"time": [1, -1]}, "time.1"),
        ({"time": [math.nan]}, "time.0"),
        ({"time": [1, 2], "failed": [True]}, "failed"),
        ({"time": [1], "count": [0]}, "count.0"),
        ({"time": [1], "entry": [2]}, "entry.0"),
        ({"time": [2], "time_upper": [1]}, "time_upper.0"),
        ({"time": [1], "failed": [False], "time_upper": [2]}, "time_upper.0"),
    ],
)
def test_a_bad_column_is_refused_with_its_row(columns, field):
    with pytest.raises(InvalidInput) as refusal:
        LifeSample.of(**columns)
    assert refusal.value.field == field
