import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.stats import chi2, t

from benchmarks.kijima_optimum import TRUTHS, compare, simulated
from fiabilis_models.errors import NotEstimable, Refusal
from fiabilis_models.repairable.catalogue import FAMILIES
from fiabilis_models.repairable.fit import fit_process
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import Kijima1, Kijima2, Nhpp, Renewal
from fiabilis_models.repairable.region import region_floor
from fiabilis_models.repairable.resample import plausible_models
from fiabilis_models.repairable.search import survey
from fiabilis_models.repairable.simulate import simulate_histories
from fiabilis_models.repairable.surface import Surface
from fiabilis_models.repairable.verdict import read_fit
from fiabilis_service.analyses.repairable.examples import ONE_ASSET, THREE_PUMPS
from tests.support import exhaustive_kijima
from tests.support.public_data import public_columns

PAPER = Histories.of(**ONE_ASSET)
PUMPS = Histories.of(**THREE_PUMPS)
TYPES = ["kijima1", "kijima2"]
# For the power law on one asset, the shape's estimate is n over this sum.
LOG_SUM = sum(math.log(2594 / time) for time in ONE_ASSET["time"])


def codes(fit):
    return [caveat.code for caveat in fit.caveats]


def test_the_papers_fits():
    """Its figure 2 was computed on unrounded times; the log-likelihoods are those of the printed ones."""
    first, second = (fit_process(family, PAPER) for family in TYPES)
    assert first.model.parameters() == pytest.approx({"shape": 2.09, "scale": 329.85, "q": 0.23}, rel=4e-3)
    assert second.model.parameters() == pytest.approx({"shape": 1.66, "scale": 426.39, "q": 1}, rel=1e-3)
    assert (first.log_likelihood, second.log_likelihood) == pytest.approx((-114.3922, -115.1246), abs=1e-4)
    assert (codes(first), codes(second), second.standard_errors["q"]) == ([], ["at_boundary"], None)


def test_the_power_law_has_its_closed_form_and_nearly_its_exact_interval():
    fit, shape = fit_process("nhpp", PAPER), 20 / LOG_SUM
    assert fit.model.parameters() == pytest.approx({"shape": shape, "scale": 2594 / 20 ** (1 / shape)})
    assert fit.standard_errors["shape"] == pytest.approx(shape / math.sqrt(20))
    # Twice the shape times LOG_SUM is chi-square; the likelihood ratio splits its tails less evenly.
    interval = fit.intervals["shape"]
    assert np.diff(chi2.cdf(2 * LOG_SUM * np.array([interval.lower, interval.upper]), 38)) == pytest.approx(
        0.9, abs=0.01
    )


def test_a_renewal_fit_is_the_weibull_fit_of_the_gaps():
    """R's survreg on the twenty gaps."""
    fit = fit_process("renewal", PAPER)
    assert fit.model.parameters() == pytest.approx({"shape": 1.0271585859, "scale": 131.0980596163})
    assert fit.log_likelihood == pytest.approx(-117.2929850258)
    assert fit.standard_errors == pytest.approx({"shape": 0.1802878667, "scale": 30.0069427454})


def test_a_constant_rate_by_hand():
    fit = fit_process(
        "hpp",
        Histories.of([50, 60, 90, 150, 40], ["start", "failure", "failure", "end", "end"], list("aaaab")),
    )
    assert fit.model.rate == pytest.approx(2 / 140)
    assert fit.log_likelihood == pytest.approx(2 * math.log(2 / 140) - 2)
    assert fit.standard_errors["rate"] == pytest.approx(math.sqrt(2) / 140)


def test_the_power_law_with_a_late_start_and_a_replacement():
    kinds = ["start", "failure", "failure", "failure", "replacement", "failure", "end"]
    fit = fit_process("nhpp", Histories.of([4, 6, 9, 10, 10, 17, 18], kinds))

    def loss(logs):
        shape, scale = np.exp(logs)
        hazards = shape / scale * (np.array([6, 9, 10, 7]) / scale) ** (shape - 1)
        return (10**shape - 4**shape + 8**shape) / scale**shape - np.log(hazards).sum()

    best = minimize(loss, [0, 1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    assert [fit.model.shape, fit.model.scale, fit.log_likelihood] == pytest.approx(
        [*np.exp(best.x), -best.fun], rel=1e-5
    )


def test_a_renewal_fit_leaves_out_the_stretch_of_unknown_age():
    late = Histories.of(
        [500, *(1000 + time for time in [0, *ONE_ASSET["time"]])], ["start"] + ["failure"] * 21
    )
    fit = fit_process("renewal", late)
    assert fit.model.shape == pytest.approx(1.0271585859)
    assert codes(fit) == ["unknown_past"]


@pytest.mark.parametrize(
    "truth", [Kijima1(2.5, 100, 0.3), Kijima2(2.5, 100, 0.8), Nhpp(2.5, 100), Renewal(2.5, 100)]
)
def test_late_starts_do_not_bias_a_fit(truth):
    whole = simulate_histories(truth, 400, np.random.default_rng(0), duration=500)
    kept = (whole.time > 200) | (whole.asset < 100)
    late = np.arange(100, 400)
    rows = ((whole.asset, late), (whole.time, 200 + 0.0 * late), (whole.kind, 0 * late))
    cut = Histories.of_codes(whole.names, *(np.append(column[kept], starts) for column, starts in rows))
    fit = fit_process(truth.family, cut, interval_method="none")
    for name, value in truth.parameters().items():
        assert getattr(fit.model, name) == pytest.approx(value, abs=3 * fit.standard_errors[name])


@pytest.mark.parametrize("family", TYPES)
@pytest.mark.parametrize("truth", TRUTHS)
def test_the_search_matches_an_exhaustive_one(family, truth):
    rng = np.random.default_rng(7)
    sets = [histories for _ in range(3) if (histories := simulated(family, truth, rng)).failures >= 3]
    assert min(compare(family, histories)[0] for histories in sets) > -1e-6


@pytest.mark.parametrize("family", TYPES)
@pytest.mark.parametrize(
    "name", ["proschan_aircon", "halfbeak", "gilardoni_transformers", "diesel_cylinders"]
)
def test_the_search_matches_an_exhaustive_one_on_public_histories(family, name):
    assert compare(family, Histories.of(**public_columns(f"recurrent/{name}.csv")))[0] > -1e-6


@pytest.mark.parametrize("family", TYPES)
def test_standard_errors_are_those_of_the_full_likelihoods_curvature(family):
    histories = simulate_histories(
        FAMILIES[family](3, 1, 0.5, 0.3), 20, np.random.default_rng(1), duration=4, preventive_interval=1
    )
    fit, data = fit_process(family, histories, interval_method="wald"), histories.columns()
    best, steps = np.array(list(fit.model.parameters().values())), 1e-3 * np.eye(4)

    def curvature(u, v):
        corners = [(a * b, best + a * u + b * v) for a in (1, -1) for b in (1, -1)]
        return sum(sign * exhaustive_kijima.log_likelihood(family, data, *at) for sign, at in corners) / 4e-6

    errors = np.sqrt(np.diag(np.linalg.inv([[-curvature(u, v) for u in steps] for v in steps])))
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=2e-3)
    assert fit.intervals["shape"].upper == pytest.approx(
        best[0] * math.exp(1.644854 * errors[0] / best[0]), rel=1e-3
    )


def test_profile_intervals_end_where_the_profile_meets_its_limit():
    fit, data = fit_process("kijima1", PAPER), PAPER.columns()
    floor = fit.log_likelihood - 10 * math.log1p(t.ppf(0.95, 18) ** 2 / 18) * (1 + 1.6 / math.sqrt(20))
    lowest_q = brentq(
        lambda q: exhaustive_kijima.profile("kijima1", data, np.array([q]), 1)[0] - floor, 0, 0.2
    )
    assert (fit.intervals["q"].lower, fit.intervals["q"].upper) == pytest.approx((lowest_q, 1), rel=1e-4)

    def at_shape(shape):
        def loss(x):
            return -exhaustive_kijima.log_likelihood("kijima1", data, shape, math.exp(x[0]), x[1])

        return -minimize(loss, [5.8, 0.2], bounds=[(3, 8), (0, 1)]).fun - floor

    shapes = fit.intervals["shape"]
    assert (shapes.lower, shapes.upper) == pytest.approx(
        (brentq(at_shape, 1, 2), brentq(at_shape, 2.1, 5)), rel=5e-3
    )


def test_the_three_kinds_of_interval_agree_on_much_data():
    histories = simulate_histories(Kijima2(3, 1, 0.5), 30, np.random.default_rng(2), duration=6)
    profile, *others = (
        fit_process("kijima2", histories, interval_method=method, resamples=150).intervals
        for method in ("profile", "wald", "bootstrap")
    )
    for other in others:
        for name, interval in profile.items():
            slack = 0.2 * (interval.upper - interval.lower)
            assert (other[name].lower, other[name].upper) == pytest.approx(
                (interval.lower, interval.upper), abs=slack
            )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-150, 3600, 1e150])
def test_neither_the_unit_nor_the_order_of_rows_matters(family, unit):
    order = np.random.default_rng(0).permutation(len(THREE_PUMPS["time"]))
    asset, time, kind = (np.array(column)[order] for column in THREE_PUMPS.values())
    fit, other = fit_process(family, PUMPS), fit_process(family, Histories.of(time * unit, kind, asset))
    for name, value in fit.model.parameters().items():
        factor = {"scale": unit, "rate": 1 / unit}.get(name, 1)
        assert getattr(other.model, name) / factor == pytest.approx(value, rel=1e-4)
        assert other.intervals[name].upper / factor == pytest.approx(fit.intervals[name].upper, rel=1e-4)
    assert other.log_likelihood == pytest.approx(fit.log_likelihood - fit.failures * math.log(unit))
    assert codes(other) == codes(fit)


def test_a_rival_peak_is_reported_where_the_exhaustive_profile_has_one():
    grid, seen = np.linspace(0.02, 0.98, 97), 0
    for seed in range(20):
        histories = simulate_histories(Renewal(1, 1), 1, np.random.default_rng(seed), failures=25)
        fit = fit_process("kijima2", histories, interval_method="none")
        values = exhaustive_kijima.profile("kijima2", histories.columns(), grid, 1)
        peaks = grid[1:-1][
            (values[1:-1] > values[2:])
            & (values[1:-1] > values[:-2])
            & (values[1:-1] > fit.log_likelihood - 2)
        ]
        for q in peaks[np.abs(peaks - fit.model.q) > 0.06]:
            seen += 1
            assert "rival_optimum" in codes(fit)
            assert min(abs(rival.model.q - q) for rival in fit.rivals) < 0.06
    assert seen >= 3


def test_q_cannot_be_told_when_no_asset_runs_after_a_repair():
    fit = fit_process("kijima1", Histories.of([3, 4, 5, 6, 8], asset=list("abcde")))
    assert {"q_not_identified", "few_failures"} <= set(codes(fit))
    assert (fit.model.q, fit.intervals["q"].lower, fit.intervals["q"].upper) == (1, 0, 1)


def test_clockwork_failures_stop_at_the_shapes_limit():
    fit = fit_process("renewal", Histories.of([10, 20, 30, 40]))
    assert (fit.model.shape, fit.standard_errors["shape"], codes(fit)[1]) == (50, None, "at_boundary")


def test_assets_that_differ_are_noticed():
    time = [*np.linspace(1, 100, 40), *np.linspace(1, 100, 5)]
    assert "unequal_assets" in codes(fit_process("hpp", Histories.of(time, asset=["a"] * 40 + ["b"] * 5)))


@pytest.mark.parametrize(("family", "time"), [("hpp", [0]), ("nhpp", [5]), ("kijima1", [5, 9, 9])])
def test_too_few_failures_are_refused(family, time):
    with pytest.raises(NotEstimable, match="failure"):
        fit_process(family, Histories.of(time))


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_histories_give_ordered_numbers_or_a_refusal(family):
    rng, fitted = np.random.default_rng(5), 0
    for spread in (1e-12, 1e-3, 1, 10, 100, 300) * 4:
        rows = rng.integers(3, 9)
        time = np.exp(np.clip(spread * rng.standard_normal(rows), -744, 709))
        kind = rng.choice(["failure", "preventive", "replacement"], rows, p=[0.8, 0.1, 0.1])
        for method in ("profile", "wald"):
            try:
                fit = fit_process(
                    family, Histories.of(time, kind, rng.choice(["a", "b"], rows)), interval_method=method
                )
            except Refusal:
                continue
            fitted += math.isfinite(fit.log_likelihood)
            for name, value in fit.model.parameters().items():
                assert (
                    fit.intervals[name].lower * (1 - 1e-9) <= value <= fit.intervals[name].upper * (1 + 1e-9)
                )
    assert fitted >= 24


def test_progress_rises_and_can_stop_the_search():
    seen = []
    fit_process("kijima2", PUMPS, progress=seen.append)
    assert seen == pytest.approx(sorted(seen))
    assert seen[-1] > 0.9

    def stop(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit_process("kijima2", PUMPS, progress=stop)


def draws(family, histories, count):
    found = survey(Surface.of(FAMILIES[family], histories))
    return plausible_models(found, count, np.random.default_rng(0), lambda fraction: None)


def test_plausible_models_follow_the_known_posteriors():
    """The rate is gamma(n, T); the power law's shape is gamma(n, LOG_SUM) under these priors."""
    rates = [model.rate for model in draws("hpp", PAPER, 4000)]
    assert (np.mean(rates), np.std(rates)) == pytest.approx((20 / 2594, 20**0.5 / 2594), rel=0.03)
    shapes = [model.shape for model in draws("nhpp", PAPER, 4000)]
    assert (np.mean(shapes), np.std(shapes)) == pytest.approx((20 / LOG_SUM, 20**0.5 / LOG_SUM), rel=0.03)


def test_plausible_kijima_models_spread_as_the_standard_errors_on_much_data():
    histories = simulate_histories(
        Kijima2(3, 1, 0.5, 0.3), 40, np.random.default_rng(3), duration=4, preventive_interval=1
    )
    fit, models = fit_process("kijima2", histories, interval_method="none"), draws("kijima2", histories, 1000)
    for name, error in fit.standard_errors.items():
        values = [getattr(model, name) for model in models]
        assert np.mean(values) == pytest.approx(getattr(fit.model, name), abs=0.4 * error)
        assert np.std(values) == pytest.approx(error, rel=0.15)


def test_kijima_two_keeps_minimal_repair_plausible_as_often_as_it_should():
    rng = np.random.default_rng(12)
    sets = (simulate_histories(Nhpp(2.5, 1.0), 1, rng, failures=20) for _ in range(400))
    surveys = (survey(Surface.of(Kijima2, histories)) for histories in sets)
    kept = [region_floor(found, 0.9).excess(found.profile(0, math.inf)) > 0 for found in surveys]
    assert np.mean(kept) == pytest.approx(0.9, abs=2.5 * math.sqrt(0.09 / 400))


@pytest.mark.parametrize("q", [0.4, 0.0])
def test_on_very_large_data_wald_intervals_stand_in_and_agree(monkeypatch, q):
    histories = simulate_histories(Kijima2(2.5, 1.0, q), 200, np.random.default_rng(1), failures=10)
    profiled = fit_process("kijima2", histories)
    monkeypatch.setattr("fiabilis_models.repairable.fit._MOST_PROFILED_ROWS", (0, 0, 0))
    fit = fit_process("kijima2", histories)
    assert fit.interval_method == "wald"
    assert "interval_method_changed" in [caveat.code for caveat in fit.caveats]
    for name, interval in profiled.intervals.items():
        sides = (fit.intervals[name].lower, fit.intervals[name].upper)
        assert sides == pytest.approx((interval.lower, interval.upper), abs=0.02)


def test_unequal_assets_are_not_taken_for_poor_repairs_nor_the_reverse():
    rng, verdicts = np.random.default_rng(4), {"unequal": [], "repairs": []}
    for _ in range(30):
        counts = rng.poisson(rng.gamma(1, 5, 20))
        asset = [str(number) for number, count in enumerate(counts) for _ in range(count + 1)]
        time = [age for count in counts for age in (*rng.random(count), 1.0)]
        unequal = Histories.of(time, ["end" if age == 1 else "failure" for age in time], asset)
        repairs = simulate_histories(Renewal(0.65, 0.15), 20, rng, duration=1)
        for name, histories in (("unequal", unequal), ("repairs", repairs)):
            verdicts[name].append(read_fit(fit_process("renewal", histories), None).verdict)
    assert verdicts["unequal"].count("early_failures") <= 1
    assert verdicts["repairs"].count("early_failures") >= 26


def test_a_fleet_without_ends_is_flagged():
    time, asset = [100.0, 400.0, 250.0], ["a", "a", "b"]
    assert [caveat.code for caveat in Histories.of(time, None, asset).caveats] == ["no_end"]
    assert not Histories.of(time).caveats
    assert not Histories.of([*time, 500, 500], ["failure"] * 3 + ["end"] * 2, [*asset, "a", "b"]).caveats
