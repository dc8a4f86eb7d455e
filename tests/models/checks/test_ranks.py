import math

import numpy as np
import pytest

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.ranks.papers import PAPERS
from fiabilis_models.life.ranks.positions import Ranking, plotted_probability, rank_quantile
from fiabilis_models.life.ranks.regression import fit_by_ranks
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull, Weibull3

SEVEN = [100, 150, 200, 280, 350, 420, 500]
SIX = [165, 330, 515, 740, 915, 1320]
BEARINGS = [4.0e5, 1.3e5, 9.8e5, 2.7e5, 6.6e5, 5.2e5]
REPAIRS = [4.3, 9.7, 7.3, 8.5, 6.8, 4.7, 9, 5.9, 11.5, 3.6, 8, 13.9, 5.5, 10.3, 3.4, 16, 6.4, 4.5, 12.7]
SUSPENDED = LifeSample.of([27, 9, 5, 10, 8, 15, 12, 23, 20, 30], [1, 0, 1, 0, 1, 0, 1, 0, 1, 0])


def line(sample, family="weibull", regress="y", position="benard"):
    sample = sample if isinstance(sample, LifeSample) else LifeSample.of(sample)
    return fit_by_ranks(sample, family, regress, position, confidence=None).model


def at(function, value):
    return function(np.array([value], dtype=float))[0]


def test_the_course_notes_seven_failures():
    # The notes print 1.62 and 488, which their own seven times do not give.
    assert line(SEVEN).parameters() == pytest.approx({"shape": 1.84596111, "scale": 329.750141})
    assert line(SEVEN, regress="x").parameters() == pytest.approx({"shape": 1.86402928, "scale": 328.871586})
    assert plotted_probability(np.arange(1.0, 8), 7, "benard") == pytest.approx(np.arange(0.7, 7) / 7.4)


@pytest.mark.parametrize(("units", "printed"), [(10, 0.740), (30, 0.258), (60, 0.133)])
def test_the_chapter_chooses_the_position_by_sample_size(units, printed):
    assert plotted_probability(np.array([8.0]), units, "auto")[0] == pytest.approx(printed, abs=5e-4)


def test_the_chapters_six_times_between_failures():
    model = line(SIX)
    assert plotted_probability(np.arange(1.0, 7), 6, "auto") == pytest.approx(
        [0.11, 0.27, 0.42, 0.58, 0.73, 0.89], abs=5e-3
    )
    assert model.parameters() == pytest.approx({"shape": 1.40822114, "scale": 771.879694})
    assert (model.mean(), model.standard_deviation()) == pytest.approx((700, 508), rel=0.005)


def test_the_chapters_bearings():
    model = line(BEARINGS)
    assert model.parameters() == pytest.approx({"shape": 1.48614972, "scale": 573639.9})
    # The chapter reads these off its paper, to two digits.
    read = (model.mean(), model.standard_deviation(), at(model.quantile, 0.1))
    assert read == pytest.approx((5.1e5, 3.5e5, 1.3e5), rel=0.03)
    assert at(model.reliability, model.mean()) == pytest.approx(0.44, abs=0.02)


def test_the_chapters_repair_times_on_gumbel_paper():
    model = line(REPAIRS, "gumbel", "x", "mean")
    assert model.parameters() == pytest.approx({"location": 6.26669022, "scale": 3.32211505})
    assert (model.mean(), at(model.quantile, 0.8)) == pytest.approx((8.17, 11.3), rel=0.005)
    assert model.unreliability(np.array([8.17, 5])) == pytest.approx([0.58, 0.23], abs=0.012)


def test_the_chapters_straightening_example():
    positions = (np.arange(1, 21) - 0.3) / 20.4
    model = line(2 + 2 * (-np.log1p(-positions)) ** (1 / 2.1), "weibull3")
    assert model.parameters() == pytest.approx({"shape": 2.1, "scale": 2, "location": 2}, rel=1e-5)
    # Its formula takes three ages at equal steps of height, which three points always can be.
    heights = PAPERS["weibull"].scale.height(model.unreliability(np.array([2.5, 3, 4])))
    assert heights[1] - heights[0] == pytest.approx(heights[2] - heights[1], rel=1e-4)


def test_the_rank_bands_of_table_5_14():
    ranks = np.arange(1.0, 7)
    assert 100 * rank_quantile(ranks, 6, 0.05) == pytest.approx([0.85, 6.3, 15.3, 27.1, 41.8, 60.7], abs=0.05)
    assert 100 * rank_quantile(ranks, 6, 0.95) == pytest.approx(
        [39.3, 58.2, 72.9, 84.7, 93.7, 99.1], abs=0.05
    )
    assert plotted_probability(ranks, 6, "median") == pytest.approx(
        [0.109, 0.264, 0.421, 0.579, 0.736, 0.891], abs=5e-4
    )


@pytest.mark.parametrize("level", [0.05, 0.5, 0.95])
def test_every_cell_of_the_rank_tables_solves_the_binomial_equation(level):
    for units in range(1, 21):
        for rank, p in enumerate(rank_quantile(np.arange(1.0, units + 1), units, level), start=1):
            tail = sum(math.comb(units, k) * p**k * (1 - p) ** (units - k) for k in range(rank, units + 1))
            assert tail == pytest.approx(level)


def test_adjusted_ranks_by_hand():
    # Steps: 1, 1, then (11 - 2)/(6 + 1), (11 - 23/7)/(4 + 1) and (11 - 169/35)/(2 + 1).
    assert Ranking.of(SUSPENDED).points(100).rank == pytest.approx([1, 2, 23 / 7, 169 / 35, 241 / 35])


@pytest.mark.parametrize(
    ("family", "regress", "expected"),
    [  # From the Python package `reliability`, methods RRX and RRY.
        ("weibull", "x", (1.533166448, 26.55586487)),
        ("weibull", "y", (1.512599214, 26.84126724)),
        ("lognormal", "x", (3.037602246, 0.9518179399)),
        ("lognormal", "y", (3.042963678, 0.9611895004)),
        ("normal", "x", (21.49518356, 12.40208647)),
        ("normal", "y", (21.82224751, 12.97378069)),
        ("loglogistic", "x", (1.809977833, 20.7555415)),
        ("loglogistic", "y", (1.792011598, 20.86816067)),
    ],
)
def test_lines_with_suspensions_match_a_peer(family, regress, expected):
    assert tuple(line(SUSPENDED, family, regress).parameters().values()) == pytest.approx(expected)


def test_the_exponential_line_goes_through_the_origin_and_i_over_n_drops_the_last_point():
    time, height = np.array([1, 3]), np.log([3 / 2, 3])
    assert line([1, 3, 50], "exponential", "y", "empirical").rate == pytest.approx(
        time @ height / (time @ time)
    )
    assert line([1, 3, 50], "exponential", "x", "empirical").rate == pytest.approx(
        height @ height / (time @ height)
    )


@pytest.mark.parametrize("family", PAPERS)
def test_counts_order_and_unit_of_time_change_nothing(family):
    time, failed, count = np.array([9.0, 4, 14, 6, 20, 5, 9]), [1, 1, 1, 0, 1, 1, 0], [2, 1, 3, 2, 1, 1, 2]
    counted = fit_by_ranks(LifeSample.of(time, failed, count), family, "x")
    repeated = LifeSample.of(np.repeat(time, count)[::-1], np.repeat(failed, count)[::-1])
    assert fit_by_ranks(repeated, family, "x").intervals == counted.intervals
    for unit in (1e-200, 1e200):
        scaled = line(LifeSample.of(time * unit, failed, count), family, "x")
        assert scaled.reliability(time * unit) == pytest.approx(counted.model.reliability(time), rel=1e-5)


def test_a_count_of_a_billion_is_not_expanded():
    # Two equal halves at log ages 0 and 1: the slope is the gap between the halves' mean heights.
    heights = np.log(-np.log1p(-(np.arange(2_000_000) + 0.5) / 2e6)).reshape(2, -1).mean(axis=1)
    fit = fit_by_ranks(LifeSample.of([1, math.e], count=[1e9, 1e9]), "weibull", "y")
    assert fit.model.shape == pytest.approx(heights[1] - heights[0], rel=1e-5)
    assert "tied_times" in [caveat.code for caveat in fit.caveats]


def test_a_few_failures_among_a_billion_keep_wide_intervals():
    fit = fit_by_ranks(LifeSample.of([*SEVEN, 600], [1] * 7 + [0], [1] * 7 + [1e9]), "weibull", "x")
    assert fit.intervals["shape"].upper / fit.intervals["shape"].lower > 2.5
    assert "heavy_censoring" in [caveat.code for caveat in fit.caveats]


def test_the_interval_from_one_exponential_failure_is_the_exact_one():
    bounds = fit_by_ranks(LifeSample.of([10]), "exponential", "x").intervals["rate"]
    assert (bounds.lower, bounds.upper) == pytest.approx(
        (-math.log(0.95) / 10, -math.log(0.05) / 10), rel=0.12
    )


@pytest.mark.parametrize(("truth", "units"), [(Weibull(2, 1), 10), (Weibull3(1.5, 1, 3), 20)])
def test_intervals_cover_the_truth_as_often_as_they_say(truth, units, monkeypatch):
    # Fewer draws make each interval rougher, and leave its level as it is.
    monkeypatch.setattr("fiabilis_models.life.ranks.regression._DRAWS", 200)
    rng, covered = np.random.default_rng(1), []
    for seed in range(200):
        time = np.sort(truth.sample(units, rng))
        sample = LifeSample.of(np.minimum(time, time[units // 2 - 1]), np.arange(units) < units // 2)
        intervals = fit_by_ranks(sample, truth.family, "y", confidence=0.6, seed=seed).intervals
        covered.append(
            [found.lower <= getattr(truth, name) <= found.upper for name, found in intervals.items()]
        )
    # Three standard errors of 200 samples.
    assert np.mean(covered, axis=0) == pytest.approx(0.6, abs=0.104)


def test_points_that_no_shift_straightens_are_said_to_be_so():
    fit = fit_by_ranks(LifeSample.of([10, 80, 90, 94, 96, 97, 98]), "weibull3", "y")
    assert "at_boundary" in [caveat.code for caveat in fit.caveats]
    assert fit.intervals["location"].lower == -math.inf


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        (LifeSample.of([5, 5, 5]), "2 distinct"),
        (LifeSample.of([5, 6], [0, 0]), "No unit has failed"),
        (LifeSample.of([0, 5, 6]), "age 0"),
        (LifeSample.of([4, 5, 6], entry=[1, 0, 0]), "mle"),
        (LifeSample.of([4, 5, 6], time_upper=[5, None, None]), "mle"),
    ],
)
def test_refusals(sample, words):
    with pytest.raises(NotEstimable, match=words):
        fit_by_ranks(sample, "weibull", "x")


def test_a_family_without_a_paper_is_refused():
    with pytest.raises(InvalidInput, match="gamma has none"):
        line(SIX, "gamma")
