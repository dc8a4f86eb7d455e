"""Probability paper: the failures at their plotting positions, with their rank bands and a model."""

from contextlib import suppress

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import Refusal
from fiabilis_models.life.ranks.papers import PAPERS
from fiabilis_models.life.ranks.positions import PlottingPosition, Ranking, plotted_probability, rank_quantile
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Percent, Text, say
from fiabilis_service.plots.curves import MOST_POINTS, curve
from fiabilis_service.plots.figure import Axis, Figure, Series
from fiabilis_service.plots.life_curves import AGE, DATA_COLOUR, ESTIMATORS, LifeView
from fiabilis_service.plots.model_names import described
from fiabilis_service.plots.ruler import floats

PAPER_TITLES = {
    "weibull": Text("Weibull probability paper", "Papier de Weibull"),
    "exponential": Text("Exponential probability paper", "Papier semi-logarithmique (loi exponentielle)"),
    "normal": Text("Normal probability paper", "Papier normal (droite de Henry)"),
    "lognormal": Text("Lognormal probability paper", "Papier log-normal"),
    "gumbel": Text("Gumbel probability paper", "Papier de Gumbel"),
    "loglogistic": Text("Log-logistic probability paper", "Papier log-logistique"),
}
FRACTION_FAILED = Text("Fraction failed F(t)", "Proportion de défaillants F(t)")

_FAILURES = Text("Failures", "Défaillances")
_SHIFTED_AGE = Text("Age minus location", "Âge moins le paramètre de position")
_POINTS = 200


def paper_figure(family: str, view: LifeView, position: PlottingPosition = "benard") -> Figure:
    """Any model on the paper of `family`. On its own paper, a three-parameter Weibull is straightened."""
    shift = view.life.parameters()["location"] if family == "weibull3" else 0.0
    paper, points = PAPERS[family], _failures(view, position)
    seen = floats(points[0].x if points else []) - shift
    ages = _ages(seen, view.life.quantile(np.array([0.01, 0.99])) - shift, paper.log_time)
    ages = np.unique(np.maximum(ages + shift, 0.0))
    series = view.model_series("unreliability", ages) + points
    for one in series:
        one.x = (floats(one.x) - shift).tolist()
    figure = bare_paper("weibull" if family == "weibull3" else family, series)
    figure.subtitle = described(view.life)
    figure.x.label = _SHIFTED_AGE if shift else AGE
    figure.x.lowest, figure.x.highest = ages[0] - shift, ages[-1] - shift
    if points:
        figure.y.lowest, figure.y.highest = _probability_limits(family, floats(points[0].y))
    return figure


def bare_paper(family: str, series: list[Series]) -> Figure:
    paper = PAPERS[family]
    return Figure(
        title=PAPER_TITLES[family],
        x=Axis(label=AGE, scale="log" if paper.log_time else "linear"),
        y=Axis.model_validate({"label": FRACTION_FAILED, "scale": paper.scale.name, "percent": True}),
        series=series,
    )


def ranked_failures(sample: LifeSample, position: PlottingPosition, confidence: float) -> Series:
    ranking = Ranking.of(sample)
    points, tail = ranking.points(MOST_POINTS), (1 - confidence) / 2
    lower, upper = (rank_quantile(points.rank, ranking.units, level) for level in (tail, 1 - tail))
    band_label = say(
        "{lower} and {upper} ranks",
        "Rangs à {lower} et {upper}",
        lower=Percent(tail),
        upper=Percent(1 - tail),
    )
    plotted = plotted_probability(points.rank, ranking.units, position)
    return curve(
        _FAILURES, points.time, plotted, "points", lower, upper, band_label=band_label, colour=DATA_COLOUR
    )


def _failures(view: LifeView, position: PlottingPosition) -> list[Series]:
    """By rank where there are ranks; else at the steps of the model-free estimate."""
    sample = view.sample
    if sample is None or not sample.failures:
        return []
    if sample.is_right_censored_only:
        return [ranked_failures(sample, position, view.confidence)]
    with suppress(Refusal):  # Such data has no model-free estimate: the model is drawn alone.
        if found := view.observed():
            before = np.append(view.reaching_first_entry(), found.reliability[:-1])
            falls, exact = found.reliability < before, found.earliest == found.time
            # A failure of known age stands halfway down its step; an inspection sees the whole step.
            failed = 1 - np.where(exact, (before + found.reliability) / 2, found.reliability)
            label = say("Failures ({name})", "Défaillances ({name})", name=ESTIMATORS[found.estimator])
            return [curve(label, found.time[falls], failed[falls], "points", colour=DATA_COLOUR)]
    return []


def _ages(seen: Floats, modelled: Floats, log_time: bool) -> Floats:
    """A little beyond the failures or, with under two of them, the bulk of the model too."""
    if log_time:
        seen, modelled = np.log(seen[seen > 0]), np.log(modelled[modelled > 0])
    if np.unique(seen).size < 2:
        seen = np.append(seen, modelled[np.isfinite(modelled)])
    limit = 700.0 if log_time else 1e307
    low, high = np.clip([seen.min(), seen.max()] if seen.size else [0.0, 1.0], -limit, limit)
    margin = 0.12 * (high - low) or 1.0
    ages = np.linspace(max(low - margin, -limit if log_time else 0.0), min(high + margin, limit), _POINTS)
    return np.exp(ages) if log_time else ages


def _probability_limits(family: str, plotted: Floats) -> tuple[float | None, float | None]:
    """Some room around the points: a model that strays far from them must not crush them into a strip."""
    scale = PAPERS[family].scale
    heights = scale.height(plotted)
    heights = heights[np.isfinite(heights)]
    if heights.size < 2:
        return None, None
    room = 0.12 * np.ptp(heights) + (0.0 if scale.name == "exponential" else 0.9)
    room += 1.2 * np.diff(heights[-2:])[0] if scale.name == "exponential" else 0.0
    lowest, highest = scale.probability(np.array([heights.min() - room, heights.max() + 0.7 * room]))
    # Gumbel paper squeezes its lower tail, where a little room is many powers of ten.
    floor = float(plotted.min()) / 10 if scale.name == "gumbel" else 0.0
    return max(float(lowest), floor), min(float(highest), 1 - 1e-15)
