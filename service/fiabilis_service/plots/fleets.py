"""Figures of a fleet's refit and backtest."""

from datetime import datetime

from fiabilis_models.text import Percent, Text, say
from fiabilis_service.plots.figure import Axis, Figure, Plot, Series
from fiabilis_service.store.analyses import StoredAnalysis

_RISKS = Text("Assets with most failures to come", "Équipements au plus grand nombre de défaillances à venir")
_BACKTEST = Text("Past forecasts and what followed", "Prévisions passées et réalité")
_EXPECTED = Text("Expected", "Attendues")


def _interval_label(analysis: StoredAnalysis) -> Text:
    level = Percent(analysis.result["confidence"])
    return say("{level} prediction interval", "Intervalle de prévision à {level}", level=level)


def _failures_axis(analysis: StoredAnalysis, highest: float | None = None) -> Axis:
    days = float(analysis.result["horizon_days"])
    return Axis(
        label=say("Failures in {days} days", "Défaillances en {days} jours", days=days),
        lowest=0,
        highest=highest,
    )


def _risks(analysis: StoredAnalysis) -> Figure:
    top = analysis.result["top"]
    series = Series(
        label=_EXPECTED,
        style="ranges",
        x=[line["expected_failures"] for line in top],
        y=list(range(len(top))),
        lower=[line["failures_bounds"]["lower"] for line in top],
        upper=[line["failures_bounds"]["upper"] for line in top],
        band_label=_interval_label(analysis),
    )
    assets = Axis(label=Text("Asset", "Équipement"), categories=[line["asset"] for line in top])
    highest = 1.05 * max(max(line["failures_bounds"]["upper"], line["expected_failures"], 1) for line in top)
    return Figure(title=_RISKS, x=_failures_axis(analysis, highest), y=assets, series=[series])


def _backtest(analysis: StoredAnalysis) -> Figure:
    lines = analysis.result["dates"]
    dates = [datetime.fromisoformat(line["date"]).timestamp() for line in lines]
    expected = Series(
        label=_EXPECTED,
        x=dates,
        y=[line["expected_failures"] for line in lines],
        lower=[line["bounds"]["lower"] for line in lines],
        upper=[line["bounds"]["upper"] for line in lines],
        band_label=_interval_label(analysis),
    )
    seen = Series(
        label=Text("Observed", "Observées"), style="points", x=dates, y=[line["failures"] for line in lines]
    )
    when = Axis(label=Text("Date of the forecast", "Date de la prévision"), dates=True)
    return Figure(title=_BACKTEST, x=when, y=_failures_axis(analysis), series=[expected, seen])


PLOTS = (
    Plot("fleet-refit", "risks", _RISKS, _risks),
    Plot("fleet-backtest", "backtest", _BACKTEST, _backtest),
)
