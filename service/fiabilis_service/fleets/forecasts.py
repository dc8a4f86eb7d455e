"""Reading risk lists and assets' models, and pinning these."""

from datetime import datetime
from typing import Literal

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.asset_model import AssetModel, find_current, outdated
from fiabilis_service.analyses.fit_result import Bounds, ModelSpec
from fiabilis_service.analyses.remarks import Failure, Remark
from fiabilis_service.errors import NotFound
from fiabilis_service.fleets.manage import load_fleet
from fiabilis_service.fleets.rows import failure_in
from fiabilis_service.fleets.summary import ageing_words
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.schema import Number, Schema, Words
from fiabilis_service.store import asset_models, changes
from fiabilis_service.store.asset_models import RiskOrder, StoredModel


class AssetForecast(Schema):
    """An asset's model, and what it foresees if repairs and routine work go on and nothing is replaced.

    The figures are null for an asset that failed its refit and never had a model.
    """

    id: str
    asset: str
    name: str | None
    component: str | None
    fleet: str
    refit_id: str
    group: str
    status: Literal["refitted", "unchanged", "pinned", "failed"]
    """`unchanged`: nothing changed in its group, so the law was kept. `failed`: these are older figures."""
    pinned: bool
    summary: Words
    model: ModelSpec | None
    """Its times are in `unit`."""
    unit: str | None
    as_of: datetime | None
    """From when the forecast counts: the end of the asset's records."""
    horizon_days: Number
    confidence: Number
    failure_probability: Number
    """Of at least one failure within the horizon."""
    expected_failures: Number
    failures_bounds: Bounds | None
    """A prediction interval on the number of failures."""
    expected_cost: Number
    cost_bounds: Bounds | None
    """The same interval, times the cost of a failure."""
    preventive_interval: Number
    """In `unit`. Null if prevention does not clearly pay, or the costs are unknown."""
    preventive_due_at: datetime | None
    """When to renew it; `as_of` if that is overdue."""
    own_share: Number
    """How much of its level comes from its own history; the rest is its group's."""
    worse_than_peers: bool
    change: Literal["new", "higher", "lower", "family"] | None
    """A material change since the last refit."""
    failures: int | None
    """On record, like the next two."""
    mtbf: Number
    availability: Number
    warnings: list[Remark]
    error: Failure | None


class RiskList(Schema):
    items: list[AssetForecast]
    total: int
    refit_id: str | None
    """Null before the first refit."""


def risk_page(
    runtime: Runtime,
    fleet_id: str,
    sort: RiskOrder = "failure_probability",
    limit: int = 100,
    offset: int = 0,
    refit_id: str | None = None,
) -> RiskList:
    """`refit_id` keeps later pages on the refit of the first."""
    with runtime.database.snapshot() as connection:
        latest = load_fleet(connection, fleet_id).published_refit_id
        run_id = refit_id or latest or ""
        rows = asset_models.ranked(connection, run_id, sort, limit, offset)
        items = [_forecast(row) for row in rows if row.fleet == fleet_id and row.published_at]
        return RiskList(items=items, total=asset_models.count(connection, run_id), refit_id=run_id or None)


def current_model(runtime: Runtime, asset: str, component: str | None = None) -> AssetForecast:
    with runtime.database.read() as connection:
        try:
            stored = find_current(connection, asset, component)
        except InvalidInput as refusal:
            raise NotFound(refusal.reason) from None
        forecast = _forecast(stored)
        forecast.warnings += map(Remark.of, outdated(connection, AssetModel.of(stored)))
        return forecast


def model_history(
    runtime: Runtime, asset: str, component: str | None = None, limit: int = 100
) -> list[AssetForecast]:
    """Newest first."""
    with runtime.database.read() as connection:
        return [_forecast(row) for row in asset_models.history(connection, asset, component or "", limit)]


def pin(runtime: Runtime, model_id: str, pinned: bool) -> AssetForecast:
    with runtime.database.write() as connection:
        changes.lock_feed(connection)
        stored = asset_models.find(connection, model_id)
        if stored is None or stored.family is None:
            raise NotFound(
                say("No model has the id {id}.", "Aucun modèle n’a l’identifiant {id}.", id=model_id)
            )
        if stored.pinned != pinned:
            (asset_models.pin if pinned else asset_models.unpin)(connection, stored)
            place = {"asset": stored.asset, "component": stored.component, "model_id": stored.id}
            changes.record(
                connection, "model.pinned" if pinned else "model.unpinned", stored.fleet, stored.run, **place
            )
    return _forecast(stored).model_copy(update={"pinned": pinned})


def _forecast(stored: StoredModel) -> AssetForecast:
    model, error = (
        AssetModel.of(stored) if stored.family else None,
        failure_in(stored) if stored.error else None,
    )
    lower, upper, cost = stored.failures_lower, stored.failures_upper, stored.failure_cost
    sentences = [*([_NOT_REFITTED, error.detail] if error else []), *(_words(model) if model else [])]
    return AssetForecast(
        **{name: value for name, value in stored._asdict().items() if name in AssetForecast.model_fields}
        | {"component": stored.component or None, "error": error},
        refit_id=stored.run,
        group=stored.group_name,
        summary=join(sentences),
        model=ModelSpec.of(model.basis.process) if model else None,
        failures_bounds=Bounds(lower=lower, upper=upper) if model else None,
        cost_bounds=Bounds(lower=lower * cost, upper=upper * cost) if cost else None,
        warnings=[Remark.of(caveat) for caveat in model.caveats] if model else [],
    )


def _words(model: AssetModel) -> list[Text]:
    stored = model.stored
    outlook = say(
        "In the {days} days from {date}, its chance of failing is {chance}; {mean} failure(s) are expected. "
        "Its own history makes {share} of this answer, and its group the rest.",
        "Dans les {days} jours suivant le {date}, sa probabilité de défaillance est de {chance} ; {mean} "
        "défaillance(s) sont attendues. Son propre historique fait {share} de cette réponse, son groupe le "
        "reste.",
        days=stored.horizon_days,
        date=stored.as_of.date(),
        chance=Percent(round(min(stored.failure_probability, 0.999), 3)),
        mean=stored.expected_failures,
        share=Percent(round(stored.own_share, 2)),
    )
    words = [outlook, ageing_words(model.basis.ageing), *([_WORSE] if stored.worse_than_peers else [])]
    if due := stored.preventive_due_at:
        advice = say("Renew it by {date}.", "Remettez-le à neuf d’ici le {date}.", date=due.date())
        words.append(_OVERDUE if due <= stored.as_of else advice)
    return words


_NOT_REFITTED = Text("Its last refit failed.", "Son dernier réajustement a échoué.")
_WORSE = Text(
    "It has failed clearly more than its peers.", "Il a nettement plus de défaillances que ses pairs."
)
_OVERDUE = Text("Its preventive renewal is overdue.", "Sa remise à neuf préventive est en retard.")
