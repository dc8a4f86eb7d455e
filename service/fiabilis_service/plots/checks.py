"""The plots of the analyses without a model, and of reliability tests."""

from functools import partial

import numpy as np

from fiabilis_models.errors import Refusal
from fiabilis_models.life.model_free.curve import StepCurve, spread_rows
from fiabilis_models.life.ranks.regression import fit_by_ranks
from fiabilis_models.text import Text, join, say
from fiabilis_service.plots.curves import MOST_POINTS, bounds_label, column, curve
from fiabilis_service.plots.figure import Axis, Figure, Marker, Plot
from fiabilis_service.plots.life import stored_sample
from fiabilis_service.plots.life_curves import AGE, HAZARD, RELIABILITY, LifeView, step_series
from fiabilis_service.plots.probability_paper import PAPER_TITLES, bare_paper, paper_figure, ranked_failures
from fiabilis_service.plots.ruler import floats
from fiabilis_service.store.analyses import StoredAnalysis

_CUMULATIVE_HAZARD = Text("Cumulative hazard H(t)", "Taux de défaillance cumulé H(t)")
_HISTOGRAM = Text("Failures by class of age", "Défaillances par classe d’âge")
_FAILURES = Text("Failures", "Défaillances")
_SEQUENTIAL = Text("Sequential test", "Essai séquentiel")
_CHARACTERISTIC = Text("Operating characteristic", "Courbe d’efficacité")
_TOTAL_TIME = Text("Total time on test", "Temps d’essai cumulé")
_GREEN, _RED = 2, 1


def _ranks_on_paper(family: str, analysis: StoredAnalysis) -> Figure:
    """With the least-squares line, if the points allow one."""
    sample = stored_sample(analysis)
    position, confidence = analysis.result["plotting_position"], analysis.result["confidence"]
    try:
        line = fit_by_ranks(sample, family, "y", position, confidence=None)
    except Refusal:
        return bare_paper(family, [ranked_failures(sample, position, confidence)])
    figure = paper_figure(family, LifeView(line.model, sample, confidence=confidence), position)
    straightness = say("r² {value}", "r² {value}", value=line.r_squared)
    figure.subtitle = join([*filter(None, [figure.subtitle]), straightness], "  ·  ")
    return figure


def _curve(analysis: StoredAnalysis) -> Figure:
    result = analysis.result
    rows = [result["rows"][row] for row in spread_rows(len(result["rows"]), MOST_POINTS // 2 - 1)]
    names = ("earliest", "time", "cumulative_hazard", "reliability", "lower", "upper")
    found = StepCurve(result["method"], *(column(rows, name) for name in names))  # type: ignore[arg-type]
    start = max(analysis.request.get("from_age", 0), float(stored_sample(analysis).entry.min()))
    series = [step_series(found, start, result["confidence"], colour=0)]
    return Figure(
        title=RELIABILITY, x=Axis(label=AGE), y=Axis(label=RELIABILITY, percent=True), series=series
    )


def _cumulative_hazard(analysis: StoredAnalysis) -> Figure:
    """Straight for a constant failure rate; it bends upwards with wear-out."""
    [steps] = _curve(analysis).series
    with np.errstate(divide="ignore"):
        hazard, lower, upper = (
            np.abs(np.log(floats(side or []))) for side in (steps.y, steps.upper, steps.lower)
        )
    series = curve(
        steps.label, floats(steps.x), hazard, steps.style, lower, upper, band_label=steps.band_label
    )
    return Figure(
        title=_CUMULATIVE_HAZARD, x=Axis(label=AGE), y=Axis(label=_CUMULATIVE_HAZARD), series=[series]
    )


def _class_bars(title: Text, label: Text, field: str, analysis: StoredAnalysis) -> Figure:
    rows, statistics = analysis.result["rows"], analysis.result["statistics"]
    centres = column(rows, "start") / 2 + column(rows, "end") / 2
    return Figure(
        title=title,
        x=Axis(label=AGE, lowest=0, highest=rows[-1]["end"]),
        y=Axis(label=label, whole=field == "failures"),
        series=[curve(None, centres, column(rows, field), "bars")],
        markers=[Marker(label=Text("Mean", "Moyenne"), x=statistics["mean"])] if statistics else [],
    )


def _class_reliability(analysis: StoredAnalysis) -> Figure:
    rows = [{"end": 0, "reliability": 1, "lower": 1, "upper": 1}, *analysis.result["rows"]]
    ages, reliability, lower, upper = (column(rows, name) for name in rows[0])
    label, band_label = Text("Observed", "Observations"), bounds_label(analysis.result["confidence"])
    series = curve(label, ages, reliability, "line", lower, upper, band_label=band_label)
    return Figure(
        title=RELIABILITY, x=Axis(label=AGE), y=Axis(label=RELIABILITY, percent=True), series=[series]
    )


def _sequential(analysis: StoredAnalysis) -> Figure:
    """The test's staircase between the two boundaries, as far as it needs to be seen."""
    result = analysis.result
    shown = max(result["failures"] + 3, result["fixed_length_test"]["allowed_failures"] + 1)
    rows = result["boundaries"][: shown + 1]
    failures, accept, reject = (column(rows, name) for name in ("failures", "accept_at", "reject_until"))
    times = [0.0, *sorted(analysis.request.get("failure_times", []))[: result["failures"]], result["time"]]
    counts = [*range(result["failures"] + 1), result["failures"]]
    return Figure(
        title=_SEQUENTIAL,
        x=Axis(label=_TOTAL_TIME, lowest=0),
        y=Axis(label=_FAILURES, lowest=-0.02 * failures[-1], whole=True),
        series=[
            curve(Text("Reject above", "Rejet au-dessus"), reject, failures, "dashed", colour=_RED),
            curve(Text("Accept below", "Acceptation au-dessous"), accept, failures, colour=_GREEN),
            curve(Text("This test", "Cet essai"), times, counts, "step", colour=0),
            curve(None, times[-1:], counts[-1:], "points", colour=0),
        ],
    )


def _operating_characteristic(analysis: StoredAnalysis) -> Figure:
    rows, request = analysis.result["performance"], analysis.request
    return Figure(
        title=_CHARACTERISTIC,
        x=Axis(label=Text("True MTBF", "MTBF réelle"), scale="log"),
        y=Axis(label=Text("Probability of accepting", "Probabilité d’acceptation"), percent=True),
        series=[curve(None, column(rows, "mtbf"), column(rows, "acceptance_probability"))],
        markers=[
            Marker(label=Text("Rejectable", "À rejeter"), x=request["rejectable_mtbf"]),
            Marker(label=Text("Acceptable", "Acceptable"), x=request["acceptable_mtbf"]),
        ],
    )


PLOTS = (
    *(
        Plot("rank-table", f"{family}-paper", title, partial(_ranks_on_paper, family))
        for family, title in PAPER_TITLES.items()
    ),
    Plot("reliability-curve", "reliability", RELIABILITY, _curve),
    Plot("reliability-curve", "cumulative-hazard", _CUMULATIVE_HAZARD, _cumulative_hazard),
    Plot("class-table", "histogram", _HISTOGRAM, partial(_class_bars, _HISTOGRAM, _FAILURES, "failures")),
    Plot("class-table", "reliability", RELIABILITY, _class_reliability),
    Plot("class-table", "hazard", HAZARD, partial(_class_bars, HAZARD, HAZARD, "failure_rate")),
    Plot("sequential-test", "boundaries", _SEQUENTIAL, _sequential),
    Plot("sequential-test", "operating-characteristic", _CHARACTERISTIC, _operating_characteristic),
)
