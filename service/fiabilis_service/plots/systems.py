"""The figures of systems: reliability and availability over time, and what holds them back."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from fiabilis_models.life.uncertainty import normal_level
from fiabilis_models.text import Text, say
from fiabilis_service.plots.curves import AVAILABILITY, bounds_label, column, curve
from fiabilis_service.plots.figure import Axis, Figure, Marker, Plot
from fiabilis_service.store.analyses import StoredAnalysis

_MOST_BARS = 20
_UNITS_IN_TREND = 3
_TIME = Text("Time", "Temps")
_RELIABILITY = Text("Reliability", "Fiabilité")
_NO_REPAIR = Text("If no component is repaired", "Si aucun composant n’est réparé")
_IMPORTANCE = Text("Importance", "Importance")
_STATES = Text("Time in each state", "Temps passé dans chaque état")
_GAINS = Text("What each unit costs the line", "Ce que chaque unité coûte à la ligne")
_TREND = Text("Availability trend", "Évolution de la disponibilité")


def _bars(title: Text, value: Text, names: Text, rows: Sequence[Mapping[str, Any]], field: str) -> Figure:
    """The greatest at the top."""
    rows = sorted(rows, key=lambda row: -(row[field] or 0))[:_MOST_BARS]
    return Figure(
        title=title,
        x=Axis(label=value, percent=True, lowest=0),
        y=Axis(label=names, categories=[row["name"] for row in rows]),
        series=[curve(None, column(rows, field), np.arange(len(rows)), "horizontal_bars")],
    )


def _importance(analysis: StoredAnalysis) -> Figure:
    value = Text(
        "Share of the risk that goes if it never fails", "Part du risque supprimée s’il ne défaille plus"
    )
    return _bars(
        _IMPORTANCE, value, Text("Component", "Composant"), analysis.result["importance"], "criticality"
    )


def _states(analysis: StoredAnalysis) -> Figure:
    value = Text("Share of the time, in the long run", "Part du temps, à long terme")
    return _bars(_STATES, value, Text("State", "État"), analysis.result["states"], "probability")


def _gains(analysis: StoredAnalysis) -> Figure:
    value = Text("Availability gained if it never stopped", "Disponibilité gagnée si elle ne s’arrêtait plus")
    return _bars(_GAINS, value, Text("Unit", "Unité"), analysis.result["units"], "gain_if_perfect")


def _over_time(analysis: StoredAnalysis, title: Text, field: str, marker: Marker) -> Figure:
    # Availability settles within a few repair times, which is an instant beside a life.
    logarithmic = analysis.kind == "markov" or field == "availability"
    rows = [row for row in analysis.result["curve"] if row["time"] or not logarithmic]
    return Figure(
        title=title,
        subtitle=_NO_REPAIR if not logarithmic and _is_repaired(analysis) else None,
        x=Axis(label=_TIME, scale="log" if logarithmic else "linear"),
        y=Axis(label=title, percent=True),
        series=[curve(title, column(rows, "time"), column(rows, field))],
        markers=[marker] if marker.x or marker.y else [],
    )


def _reliability(analysis: StoredAnalysis) -> Figure:
    mttf = analysis.result["mttf"]
    marker = Marker(label=say("MTTF: {mttf}", "MTTF : {mttf}", mttf=mttf), x=mttf)
    return _over_time(analysis, _RELIABILITY, "reliability", marker)


def _availability(analysis: StoredAnalysis) -> Figure:
    marker = Marker(label=Text("Long run", "Long terme"), y=analysis.result["availability"])
    return _over_time(analysis, AVAILABILITY, "availability", marker)


def _trend(analysis: StoredAnalysis) -> Figure:
    result = analysis.result
    periods = result["trend"]
    dates = [datetime.fromisoformat(period["start"]).replace(tzinfo=UTC).timestamp() for period in periods]
    stored = [period["units"] for period in periods]
    weakest = [unit["name"] for unit in result["units"] if unit["name"] in stored[0]][:_UNITS_IN_TREND]
    target = analysis.request.get("target")
    return Figure(
        title=_TREND,
        x=Axis(label=Text("Start of the period", "Début de la période"), dates=True),
        y=Axis(label=AVAILABILITY, percent=True),
        series=[
            curve(
                Text("Line", "Ligne"),
                dates,
                column(periods, "availability"),
                "line" if dates[1:] else "points",
            ),
            *(curve(Text(name, name), dates, column(stored, name), "dashed") for name in weakest),
        ],
        markers=[Marker(label=Text("Target", "Objectif"), y=target)] if target else [],
    )


def _simulated(analysis: StoredAnalysis) -> Figure:
    result = analysis.result
    times, means = column(result["curve"], "time"), column(result["curve"], "availability")
    margin = normal_level(result["confidence"]) * column(result["curve"], "standard_error")
    lower, upper = np.maximum(means - margin, 0.0), np.minimum(means + margin, 1.0)
    return Figure(
        title=Text("Simulated availability", "Disponibilité simulée"),
        x=Axis(label=_TIME),
        y=Axis(label=AVAILABILITY, percent=True),
        series=[
            curve(
                AVAILABILITY,
                times,
                means,
                "line",
                lower,
                upper,
                band_label=bounds_label(result["confidence"]),
            )
        ],
        markers=[Marker(label=Text("Mean", "Moyenne"), y=result["availability"])],
    )


def _has_curve(analysis: StoredAnalysis) -> bool:
    return bool(analysis.result["curve"])


def _is_repaired(analysis: StoredAnalysis) -> bool:
    return _has_curve(analysis) and analysis.result["curve"][0]["availability"] is not None


_STRUCTURES = ("block-diagram", "fault-tree")

PLOTS = (
    *(Plot(kind, "importance", _IMPORTANCE, _importance) for kind in _STRUCTURES),
    *(Plot(kind, "reliability", _RELIABILITY, _reliability, _has_curve) for kind in (*_STRUCTURES, "markov")),
    *(
        Plot(kind, "availability", AVAILABILITY, _availability, _is_repaired)
        for kind in (*_STRUCTURES, "markov")
    ),
    Plot("markov", "states", _STATES, _states),
    Plot("line-availability", "gains", _GAINS, _gains),
    Plot("line-availability", "trend", _TREND, _trend, lambda analysis: bool(analysis.result["trend"])),
    Plot("availability-simulation", "availability", AVAILABILITY, _simulated),
)
