"""An asset's page: its history, its indicators, its model and when to replace it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Depends, Response

from fiabilis_models.errors import Refusal
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.prediction.predict import predict
from fiabilis_service.analyses.prediction.schemas import Prediction, PredictionRequest
from fiabilis_service.api.envelope import envelope_of
from fiabilis_service.errors import NotFound
from fiabilis_service.fleets import forecasts, manage
from fiabilis_service.history.source import Selection
from fiabilis_service.limits import MAX_ROWS
from fiabilis_service.plots.curves import bounds_label
from fiabilis_service.plots.figure import Axis, Figure, Series
from fiabilis_service.plots.life_curves import HAZARD, MODEL
from fiabilis_service.schema import Name
from fiabilis_service.store import assets, events
from fiabilis_service.store.analyses import StoredAnalysis
from fiabilis_service.store.assets import Asset, AssetFilters
from fiabilis_service.web.layout import Layout
from fiabilis_service.web.page import CurrentPage, Page
from fiabilis_service.web.timeline import timeline
from fiabilis_service.web.typed_numbers import costs
from fiabilis_service.web.views import checked, figures, picture, spoken, unstored

# With fewer failures of its own, an asset is plotted together with others of its type, up to a number.
FEWEST_FAILURES, MOST_PEERS = 10, 200
_HAZARD_POINTS = 40

router = APIRouter(prefix="/asset")


class AssetView:
    """The id is in the query, as a path cannot hold every id: a browser would resolve `a/../b`."""

    def __init__(
        self,
        page: CurrentPage,
        id: Name,
        component: Name | None = None,
        preventive_cost: str = "",
        failure_cost: str = "",
    ) -> None:
        self.page, self.component, self.typed_costs = page, component, (preventive_cost, failure_cost)
        self.asset = _find(page, id)
        self.forecast = None
        with suppress(NotFound):
            self.forecast = forecasts.current_model(page.runtime, id, component)
        self.fleet = manage.read_fleet(page.runtime, self.forecast.fleet) if self.forecast else None
        self.source = self.fleet.recipe.source if self.fleet else Selection(component=component)
        self.model = {"asset": id, "component": component}
        self.unit = self.source.usage_unit.in_language(page.language)

    def values(self) -> dict[str, Any]:
        page, asset = self.page, self.asset
        with page.runtime.database.read() as connection:
            history = events.matching(connection, events.EventFilters(AssetFilters([asset.id])), MAX_ROWS)
        measure = {"source": self._source([asset.id]), "group_by": None}
        indicators = self._part(lambda: self._shown(unstored(page, "indicators", measure)))
        failures = indicators["result"]["overall"]["failures"] if "result" in indicators else 0
        modelled = self.forecast and self.forecast.model
        return {
            "asset": asset,
            "component": self.component,
            "fleet": self.fleet,
            "source": self.source,
            "unit": self.unit,
            "history": history,
            "timeline": timeline(history, asset.records_from, self.forecast.as_of if self.forecast else None),
            "forecast": self.forecast and spoken(page, self.forecast),
            "layout": Layout(page.writer, "replacement", self.unit),
            "indicators": indicators,
            "weibull": self._part(partial(self._weibull, failures)),
            "hazard": self._part(self._hazard) if modelled else {},
            "costs": self._costs(),
            "advice": self._part(self._advice) if modelled else {},
        }

    def _part(self, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """One that is refused says why, and leaves the rest of the page standing."""
        try:
            return compute()
        except Refusal as refusal:
            return {"refusal": refusal.reason.in_language(self.page.language)}

    def _shown(self, analysis: StoredAnalysis, *plots: str) -> dict[str, Any]:
        drawn = figures(analysis, *plots)
        for figure in drawn:
            figure.x.label = say("{name} ({unit})", "{name} ({unit})", name=figure.x.label, unit=self.unit)
        return envelope_of(analysis, self.page.language) | {
            "pictures": [picture(self.page, f) for f in drawn]
        }

    def _source(self, ids: list[str]) -> dict[str, Any]:
        return self.source.model_dump(exclude_unset=True) | {"assets": ids}

    def _weibull(self, failures: int) -> dict[str, Any]:
        ids = [self.asset.id]
        if failures < FEWEST_FAILURES and self.fleet:
            with self.page.runtime.database.read() as connection:
                alike = assets.matching(connection, replace(self.source.filters, type=self.asset.type))
            others = [peer.id for peer in alike if peer.type == self.asset.type and peer.id != self.asset.id]
            ids += others[:MOST_PEERS]
        fit = unstored(self.page, "life-fit", {"family": "weibull", "source": self._source(ids)})
        return self._shown(fit, "probability") | {"peers": len(ids) - 1}

    def _hazard(self) -> dict[str, Any]:
        ask = partial(_prediction, self.page, self.model)
        # Up to the time by which it has most likely failed again.
        end = ask(reliability_levels=[0.1]).lives[0].time or 1.0
        times = np.linspace(end / 200, end, _HAZARD_POINTS).tolist()
        prediction = ask(times=times)
        bounds = [point.intervals.get("hazard") for point in prediction.points]
        curve = Series(label=MODEL, x=times, y=[point.hazard for point in prediction.points])
        if prediction.confidence and any(bounds):
            curve.lower = [band.lower if band else None for band in bounds]
            curve.upper = [band.upper if band else None for band in bounds]
            curve.band_label = bounds_label(prediction.confidence)
        ahead = say("Further operation ({unit})", "Fonctionnement à venir ({unit})", unit=self.unit)
        rate = say("Failures per {unit}", "Défaillances par {unit}", unit=self.unit)
        x, y = Axis(label=ahead, lowest=0), Axis(label=rate, lowest=0)
        figure = Figure(title=HAZARD, subtitle=_FROM_NOW, x=x, y=y, series=[curve])
        return {"pictures": [picture(self.page, figure)]}

    def _costs(self) -> tuple[str, ...]:
        """As typed; else the asset's own; else its fleet's."""
        if any(self.typed_costs):
            return self.typed_costs
        holders = [self.asset, *([self.fleet.recipe] if self.fleet else [])]
        return tuple(
            self.page.writer.field(next(filter(None, (getattr(holder, name) for holder in holders)), None))
            for name in ("preventive_cost", "failure_cost")
        )

    def _advice(self) -> dict[str, Any]:
        preventive, failure = self._costs()
        if not (any(self.typed_costs) or (preventive and failure)):
            return {}
        given = costs(preventive, failure, self.page.language)
        return self._shown(unstored(self.page, "replacement", {"model": self.model, **given}), "cost")


@router.get("")
def asset_page(view: Annotated[AssetView, Depends()]) -> Response:
    return view.page.render("asset", **view.values())


@router.get("/report")
def asset_report(view: Annotated[AssetView, Depends()]) -> Response:
    return view.page.report("asset", **view.values())


def _find(page: Page, asset_id: str) -> Asset:
    with page.runtime.database.read() as connection:
        asset = assets.find(connection, asset_id)
    if asset is None:
        reason = say(
            "No asset has the id “{id}”. Write it exactly as in the CMMS.",
            "Aucun équipement n’a l’identifiant « {id} ». Écrivez-le exactement comme dans la GMAO.",
            id=asset_id,
        )
        raise NotFound(reason)
    return asset


def _prediction(page: Page, model: dict[str, Any], **question: list[float]) -> Prediction:
    return predict(checked(PredictionRequest, {"model": model, **question}), Context(page.runtime.database))


_FROM_NOW = Text(
    "By its current model, from the end of its records until its next failure",
    "Selon son modèle actuel, de la fin de son historique à sa prochaine défaillance",
)
