"""Figures of the `indicators` kind."""

from datetime import date
from functools import partial
from typing import Any, get_args

from fiabilis_models.indicators.pareto import Criterion
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.indicators.schemas import ParetoKey
from fiabilis_service.history.moments import seconds
from fiabilis_service.plots.curves import AVAILABILITY, bounds_label
from fiabilis_service.plots.figure import Axis, Figure, Marker, Plot, Series
from fiabilis_service.store.analyses import StoredAnalysis

MOST_BARS = 20

_AVAILABILITY_TREND = Text("Availability by period", "Disponibilité par période")
_RATE_TREND = Text("Failure rate by period", "Taux de défaillance par période")
_RATE_BY_AGE = Text("Failure rate by age", "Taux de défaillance par âge")
_RATE = Text("Failure rate", "Taux de défaillance")
_WHOLE = Text("Overall", "Ensemble")
_DATES = Axis(label=Text("Start of the period", "Début de la période"), dates=True)
_KEYS = {
    "component": Text("component", "composant"),
    "cause": Text("cause", "cause"),
    "failure_mode": Text("failure mode", "mode de défaillance"),
    "asset": Text("asset", "équipement"),
}
_CRITERIA = {
    "count": Text("Number of failures", "Nombre de défaillances"),
    "mean_time": Text("Mean downtime (h)", "Temps moyen d’arrêt (h)"),
    "total_time": Text("Total downtime (h)", "Temps total d’arrêt (h)"),
}


def _availability(analysis: StoredAnalysis) -> Figure:
    periods = analysis.result["periods"]
    forms = {"availability": AVAILABILITY, "oee": Text("OEE", "TRS")}
    # A flat line has no range of its own, and would get one that runs far over 100 %.
    flat = all(period[name] in (None, 1) for period in periods for name in forms)
    return Figure(
        title=_AVAILABILITY_TREND,
        x=_DATES,
        y=Axis(
            label=AVAILABILITY, percent=True, lowest=0.9 if flat else None, highest=1.005 if flat else None
        ),
        series=[
            Series(label=label, x=_starts(periods), y=[period[name] for period in periods])
            for name, label in forms.items()
            if any(period[name] is not None for period in periods)
        ],
        markers=_overall(analysis, "availability"),
    )


def _rate_trend(analysis: StoredAnalysis) -> Figure:
    periods = analysis.result["periods"]
    return _rates(analysis, _RATE_TREND, _DATES, _starts(periods), periods)


def _rate_by_age(analysis: StoredAnalysis) -> Figure:
    classes = analysis.result["age_classes"]
    ages = [classes[0]["start"], *(line["end"] for line in classes)]
    axis = Axis(label=say("Age ({unit})", "Âge ({unit})", unit=_unit(analysis)), lowest=ages[0])
    return _rates(analysis, _RATE_BY_AGE, axis, ages, [*classes, classes[-1]])


def _rates(analysis: StoredAnalysis, title: Text, axis: Axis, x: list[Any], lines: list[Any]) -> Figure:
    series = Series(
        label=_RATE,
        style="line" if axis.dates else "step",
        x=x,
        y=[line["failure_rate"] for line in lines],
        lower=[line["failure_rate_bounds"]["lower"] for line in lines],
        upper=[line["failure_rate_bounds"]["upper"] for line in lines],
        band_label=bounds_label(analysis.result["confidence"]),
    )
    label = say("Failures per {unit}", "Défaillances par {unit}", unit=_unit(analysis))
    # A class with hardly any usage has an upper bound that would flatten the rest.
    highest = 1.5 * max((rate or 0.0 for rate in series.y), default=0.0) or None
    y = Axis(label=label, lowest=0, highest=highest)
    return Figure(title=title, x=axis, y=y, series=[series], markers=_overall(analysis, "failure_rate"))


def _pareto(key: str, criterion: str, analysis: StoredAnalysis) -> Figure:
    lines = analysis.result["pareto"][key][criterion][:MOST_BARS]
    names = [line["name"] or "—" for line in lines]
    covered = say(
        "These {bars} make up {share} % of the total",
        "Ces {bars} représentent {share} % du total",
        bars=len(lines),
        share=round(100 * (lines[-1]["cumulative_share"] or 1)),
    )
    bars = Series(style="horizontal_bars", x=[line["value"] for line in lines], y=list(range(len(lines))))
    return Figure(
        title=_pareto_title(key, criterion),
        subtitle=None if criterion == "mean_time" else covered,
        x=Axis(label=_CRITERIA[criterion], lowest=0),
        y=Axis(label=Text(_KEYS[key].en.capitalize(), _KEYS[key].fr.capitalize()), categories=names),
        series=[bars],
    )


def _has_pareto(key: str, criterion: str, analysis: StoredAnalysis) -> bool:
    return any(line["name"] for line in analysis.result["pareto"][key][criterion])


def _pareto_title(key: str, criterion: str) -> Text:
    return say("{what} by {key}", "{what} par {key}", what=_CRITERIA[criterion], key=_KEYS[key])


def _has_trend(name: str, analysis: StoredAnalysis) -> bool:
    return sum(period[name] is not None for period in analysis.result["periods"]) > 1


def _has_availability(analysis: StoredAnalysis) -> bool:
    """If no stop has a length, only the periods without a failure have a figure, and it is 100 %."""
    return analysis.result["overall"]["availability"] is not None and _has_trend("availability", analysis)


def _starts(periods: list[Any]) -> list[float | None]:
    return [seconds(date.fromisoformat(period["start"])) for period in periods]


def _overall(analysis: StoredAnalysis, name: str) -> list[Marker]:
    value = analysis.result["overall"][name]
    return [] if value is None else [Marker(label=_WHOLE, y=value)]


def _unit(analysis: StoredAnalysis) -> Text:
    unit = analysis.result["usage_unit"]
    return Text(unit, analysis.translations.get(unit, unit))


PLOTS = (
    Plot("indicators", "availability", _AVAILABILITY_TREND, _availability, _has_availability),
    Plot("indicators", "failure-rate", _RATE_TREND, _rate_trend, partial(_has_trend, "failure_rate")),
    Plot("indicators", "age-classes", _RATE_BY_AGE, _rate_by_age, lambda a: bool(a.result["age_classes"])),
    *(
        Plot(
            "indicators",
            f"pareto-{key}-{criterion}".replace("_", "-"),
            _pareto_title(key, criterion),
            partial(_pareto, key, criterion),
            partial(_has_pareto, key, criterion),
        )
        for key in get_args(ParetoKey)
        for criterion in get_args(Criterion)
    ),
)
