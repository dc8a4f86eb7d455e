"""The figures of decisions: cost curves, the (r, shape) chart, service levels."""

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.chart import CRITICALITIES, SHAPES, optimum_chart
from fiabilis_models.decisions.policies import AgeReplacement, BlockReplacement
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.decisions.repair_or_discard import WAYS
from fiabilis_service.analyses.decisions.spares import SparesRequest
from fiabilis_service.plots.curves import AVAILABILITY, column, curve
from fiabilis_service.plots.figure import Axis, Figure, Marker, Plot, Series
from fiabilis_service.store.analyses import StoredAnalysis

_COST = Text("Cost per unit of time", "Coût par unité de temps")
_INTERVAL = Text("Preventive interval", "Intervalle préventif")
_CHART = Text("The (r, shape) chart", "Abaque (r, forme)")
_OWNERSHIP = Text("Equivalent annual cost", "Coût annuel équivalent")
_BURN_IN = Text("Cost per unit delivered", "Coût par unité livrée")
_SERVICE = Text("Service level", "Taux de service")
_TOTAL = Text("Total", "Total")
# A curve whose ends differ by more than this is drawn on a logarithmic axis.
_WIDE = 60


def _replacement(analysis: StoredAnalysis) -> Figure:
    result = analysis.result
    by_cost = result["objective"] == "cost"
    field, label = ("cost_rate", _COST) if by_cost else ("availability", AVAILABILITY)
    intervals, values = column(result["curve"], "interval"), column(result["curve"], field)
    series = [curve(label, intervals, values)]
    if near := result["near_best"]:
        inside = (intervals >= near["lower"]) & (intervals <= (near["upper"] or np.inf))
        label_near = Text("Within 5 % of the best", "À moins de 5 % de l’optimum")
        series.append(curve(label_near, intervals[inside], values[inside]))
    if today := result["current"]:
        series.append(curve(Text("Today", "Aujourd’hui"), [today["interval"]], [today[field]], "points"))
    if (doubt := result["uncertainty"]) and result["interval"] and doubt["interval"]["lower"]:
        lower, upper = ([doubt["interval"][side]] for side in ("lower", "upper"))
        where = Text("Where the best may lie", "Où peut se trouver l’optimum")
        series.append(curve(where, [result["interval"]], [result[field]], "ranges", lower, upper))
    markers = _best_marker(result["interval"])
    if waiting := result["run_to_failure"][field]:
        markers.append(Marker(label=Text("Run to failure", "Attente de la panne"), y=waiting))
    return Figure(
        title=say("{value} by preventive interval", "{value} selon l’intervalle préventif", value=label),
        x=Axis(label=_INTERVAL, scale="log" if intervals[-1] > _WIDE * intervals[0] else "linear"),
        y=_cost_axis(label, values, waiting) if by_cost else Axis(label=label, percent=True),
        series=series,
        markers=markers,
    )


def _cost_axis(label: Text, costs: Floats, reference: float | None = None) -> Axis:
    """Cut, so that the steep ends of the curve do not flatten its dip."""
    highest = min(
        max(np.nanmax(costs), reference or 0.0), max(4 * np.nanmin(costs), 1.5 * (reference or 0.0))
    )
    return Axis(label=label, lowest=0.0, highest=1.05 * highest or None)


def _best_marker(best: float | None) -> list[Marker]:
    return [Marker(label=say("Best: {best}", "Optimum : {best}", best=best), x=best)] if best else []


def _chart(analysis: StoredAnalysis) -> Figure:
    result = analysis.result
    intervals, ratios = optimum_chart(AgeReplacement if result["policy"] == "age" else BlockReplacement)
    series = [
        curve(say("Shape {shape}", "Forme {shape}", shape=shape), intervals[row], ratios[row])
        for row, shape in enumerate(SHAPES)
    ]
    criticalities = ", ".join(f"{r:g}" for r in CRITICALITIES)
    across = say("r = {values}, from the top", "r = {values}, de haut en bas", values=criticalities)
    gap = np.full((1, len(CRITICALITIES)), np.nan)
    x, y = (np.vstack([grid, gap]).T.ravel() for grid in (intervals, ratios))
    series.append(curve(across, x, y, "dashed"))
    if point := result["chart_point"]:
        here = say(
            "This case: shape {shape}, r = {criticality}",
            "Ce cas : forme {shape}, r = {criticality}",
            **point,
        )
        series.append(curve(here, [point["relative_interval"]], [1 - result["saving"]], "points"))
    return Figure(
        title=_CHART,
        subtitle=Text(
            "For a Weibull life; r = (failure − preventive action) / preventive action",
            "Pour une loi de Weibull ; r = (défaillance − action préventive) / action préventive",
        ),
        x=Axis(label=Text("Best interval / scale", "Intervalle optimal / échelle"), scale="log"),
        y=Axis(
            label=Text("Ratio to running to failure", "Rapport à l’attente de la panne"), lowest=0, highest=1
        ),
        series=series,
    )


def _spares(analysis: StoredAnalysis) -> Figure:
    result, asked = analysis.result, SparesRequest.model_fields["service_level"].default
    stocks, levels = column(result["table"], "stock"), column(result["table"], "service_level")
    return Figure(
        title=Text("Service level by stock", "Taux de service selon le stock"),
        x=Axis(label=Text("Spares in stock", "Rechanges en stock"), whole=True),
        y=Axis(label=_SERVICE, percent=True, lowest=0, highest=1.02),
        series=[curve(_SERVICE, stocks, levels, "bars")],
        markers=[
            Marker(label=Text("Asked for", "Demandé"), y=analysis.request.get("service_level", asked)),
            Marker(label=say("Stock: {stock}", "Stock : {stock}", stock=result["stock"]), x=result["stock"]),
        ],
    )


def _economic_life(analysis: StoredAnalysis) -> Figure:
    rows = analysis.result["curve"]
    years, total = column(rows, "years"), column(rows, "total")
    return Figure(
        title=_OWNERSHIP,
        x=Axis(label=Text("Age at retirement, in years", "Âge à la réforme, en années")),
        y=_cost_axis(_OWNERSHIP, total),
        series=[
            curve(_TOTAL, years, total),
            curve(Text("Capital", "Capital"), years, column(rows, "capital"), "dashed"),
            curve(
                Text("Failures and running", "Pannes et exploitation"),
                years,
                column(rows, "upkeep"),
                "dashed",
            ),
        ],
        markers=_best_marker(analysis.result["years"]),
    )


def _burn_in(analysis: StoredAnalysis) -> Figure:
    result = analysis.result
    without = Marker(label=Text("No burn-in", "Sans déverminage"), y=result["without_burn_in"]["cost"])
    return Figure(
        title=_BURN_IN,
        x=Axis(label=Text("Burn-in time", "Durée de déverminage")),
        y=Axis(label=_BURN_IN),
        series=[curve(_BURN_IN, column(result["curve"], "duration"), column(result["curve"], "cost"))],
        markers=[without, *_best_marker(result["duration"])],
    )


def _repair_or_discard(analysis: StoredAnalysis) -> Figure:
    """One series per way, so that their names follow the reader's language."""
    ways = enumerate(analysis.result["scenarios"], start=1)
    return Figure(
        title=Text("Repair or discard", "Réparer ou rebuter"),
        x=Axis(label=Text("Rank", "Rang"), whole=True),
        y=Axis(label=_COST, lowest=0),
        series=[
            Series(label=WAYS[way["way"]], style="bars", x=[rank], y=[way["cost_rate"]]) for rank, way in ways
        ],
    )


PLOTS = (
    Plot("replacement", "cost", Text("Cost curve", "Courbe de coût"), _replacement),
    Plot(
        "replacement", "chart", _CHART, _chart, lambda analysis: analysis.result["policy"] in ("age", "block")
    ),
    Plot("spares", "service-level", _SERVICE, _spares),
    Plot("economic-life", "cost", _OWNERSHIP, _economic_life),
    Plot("burn-in", "cost", _BURN_IN, _burn_in),
    Plot("repair-or-discard", "cost", _COST, _repair_or_discard),
)
