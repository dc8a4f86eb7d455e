"""The plots of stored analyses that have a life model and its data."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.bands import LifeBands
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text
from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.analyses.life.bands import stored_doubt
from fiabilis_service.analyses.model_reference import build_model
from fiabilis_service.data import LifeData
from fiabilis_service.plots import life_curves
from fiabilis_service.plots.curves import curve
from fiabilis_service.plots.figure import Figure, Marker, Plot
from fiabilis_service.plots.life_curves import DATA_COLOUR, LifeView
from fiabilis_service.plots.model_names import described
from fiabilis_service.plots.probability_paper import PAPER_TITLES, paper_figure
from fiabilis_service.plots.ruler import floats
from fiabilis_service.recent import Recent
from fiabilis_service.store.analyses import StoredAnalysis

PROBABILITY = Text("Probability plot", "Graphique de probabilité")
_FIRST_FAILURES = Text("First failure of a group", "Première défaillance d’un groupe")
_MAINTAINABILITY = Text("Maintainability M(t)", "Maintenabilité M(t)")
_REPAIR_RATE = Text("Repair rate μ(t)", "Taux de réparation μ(t)")
_REPAIR_TIME = Text("Repair time", "Durée de réparation")
_REPAIRS = Text("Repairs", "Réparations")
_SINGLE_UNITS = Text("Single unit", "Unité seule")

ViewOf = Callable[[StoredAnalysis], LifeView]

# The bands of all the plots of a fit come from one refit, which takes seconds for a searched family.
_DOUBTS = Recent(16)


def stored_sample(analysis: StoredAnalysis) -> LifeSample:
    # It was checked when it was stored.
    return LifeData.model_construct(**analysis.data).sample()


def _life(analysis: StoredAnalysis, field: str) -> LifeDistribution:
    life = build_model(ModelSpec(**analysis.result[field]))
    assert isinstance(life, LifeDistribution)
    return life


def _fit_view(analysis: StoredAnalysis) -> LifeView:
    confidence = analysis.result["confidence"]

    def bands(ages: Floats) -> LifeBands | None:
        doubt = _DOUBTS.get(analysis.id, lambda: stored_doubt(analysis, confidence))
        return doubt.bands(0.0, ages, np.empty(0)) if doubt else None

    return LifeView(_life(analysis, "model"), stored_sample(analysis), bands, confidence)


def _tested_view(analysis: StoredAnalysis) -> LifeView:
    return LifeView(_life(analysis, "tested_model"), stored_sample(analysis))


def _on_paper(view_of: ViewOf, paper: str | None, analysis: StoredAnalysis) -> Figure:
    """Without `paper`, on the family's own, or on Weibull paper if it has none."""
    view = view_of(analysis)
    own = view.life.family if view.life.family in (*PAPER_TITLES, "weibull3") else "weibull"
    return paper_figure(paper or own, view, analysis.request.get("plotting_position", "benard"))


def _over_age(view_of: ViewOf, build: Callable[[LifeView], Figure], analysis: StoredAnalysis) -> Figure:
    return build(view_of(analysis))


def _plots_of(kind: str, view_of: ViewOf) -> Iterator[Plot]:
    yield Plot(kind, "probability", PROBABILITY, partial(_on_paper, view_of, None))
    for name, title, build in (
        ("reliability", life_curves.RELIABILITY, life_curves.reliability_figure),
        ("hazard", life_curves.HAZARD, life_curves.hazard_figure),
        ("density", life_curves.DENSITY, life_curves.density_figure),
    ):
        yield Plot(kind, name, title, partial(_over_age, view_of, build))
    for paper, title in PAPER_TITLES.items():
        yield Plot(kind, f"{paper}-paper", title, partial(_on_paper, view_of, paper))


def _sudden_death(analysis: StoredAnalysis) -> Figure:
    """The line of the first failures and, parallel to it, that of single units."""
    first = _life(analysis, "first_failure_model")
    view = LifeView(first, stored_sample(analysis), confidence=analysis.result["confidence"])
    figure, units = paper_figure("weibull", view), _life(analysis, "model")
    with np.errstate(over="ignore"):
        last = max(figure.x.highest or 0.0, min(float(units.quantile(np.array([0.7]))[0]), 1e300))
    ages = np.geomspace(figure.x.lowest or last / 10, last, 100)
    figure.series[:1] = [
        curve(_SINGLE_UNITS, ages, units.unreliability(ages), colour=0),
        curve(_FIRST_FAILURES, ages, first.unreliability(ages), "dashed", colour=DATA_COLOUR),
    ]
    figure.subtitle, figure.x.highest = described(units), last
    figure.y.lowest = min(figure.y.lowest or 0.01, 0.01)
    return figure


def _maintainability(analysis: StoredAnalysis) -> Figure:
    figure = life_curves.reliability_figure(_fit_view(analysis))
    for series in figure.series:
        series.y = (1 - floats(series.y)).tolist()
        if series.lower and series.upper:
            series.lower, series.upper = (
                (1 - floats(side)).tolist() for side in (series.upper, series.lower)
            )
    figure.markers = [Marker(label=Text("MTTR", "MTTR"), x=analysis.result["mttr"]["value"])]
    return _of_repairs(figure, _MAINTAINABILITY, _MAINTAINABILITY)


def _repair_paper(analysis: StoredAnalysis) -> Figure:
    figure = _on_paper(_fit_view, None, analysis)
    for series in figure.series:
        series.label = _REPAIRS if series.style == "points" else series.label
    return _of_repairs(figure, figure.title, _MAINTAINABILITY)


def _repair_rate(analysis: StoredAnalysis) -> Figure:
    return _of_repairs(life_curves.hazard_figure(_fit_view(analysis)), _REPAIR_RATE, _REPAIR_RATE)


def _of_repairs(figure: Figure, title: Text, quantity: Text) -> Figure:
    """A figure of lives, in the words of repairs."""
    figure.title, figure.x.label, figure.y.label = title, _REPAIR_TIME, quantity
    return figure


PLOTS = (
    Plot("maintainability", "maintainability", _MAINTAINABILITY, _maintainability),
    Plot("maintainability", "probability", PROBABILITY, _repair_paper),
    Plot("maintainability", "repair-rate", _REPAIR_RATE, _repair_rate),
    *_plots_of("life-fit", _fit_view),
    *_plots_of("goodness-of-fit", _tested_view),
    Plot("sudden-death-test", "probability", PROBABILITY, _sudden_death),
)
