"""What refits found for each asset, and which model is its current one."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from hashlib import blake2b
from typing import Any, Literal, TypeAlias

from sqlalchemy import ColumnElement, Connection, Row, Select, case, exists, func, insert, select, update

from fiabilis_service.store.bulk import batches
from fiabilis_service.store.database import upsert
from fiabilis_service.store.fleet_tables import asset_models, current_models, fleet_runs
from fiabilis_service.store.history_tables import assets

RiskOrder: TypeAlias = Literal[
    "failure_probability", "expected_failures", "expected_cost", "preventive_due_at"
]
# The columns of `asset_models`; the asset's `name`; its run's `fleet` and `published_at`; and `pinned`.
StoredModel: TypeAlias = Row[Any]

model, current = asset_models.c, current_models.c
_BLANK = dict.fromkeys(model.keys()) | {"worse_than_peers": False}
_SHOWN = (
    select(
        asset_models,
        assets.c.name,
        fleet_runs.c.fleet,
        fleet_runs.c.published_at,
        exists()
        .where(current.asset == model.asset, current.component == model.component)
        .where(current.pinned_id.in_([model.id, model.pinned_id]))
        .correlate(asset_models)
        .label("pinned"),
    )
    .join(assets, assets.c.id == model.asset)
    .join(fleet_runs, fleet_runs.c.id == model.run)
)


def add(connection: Connection, run_id: str, rows: Iterable[Mapping[str, Any]]) -> None:
    """Other keys than columns are ignored, and so are the assets that were deleted meanwhile."""
    for batch in batches(rows):
        named = select(assets.c.id).where(assets.c.id.in_([row["asset"] for row in batch]))
        present = set(connection.scalars(named.with_for_update(read=True, key_share=True)))
        values = [
            {name: row.get(name, blank) for name, blank in _BLANK.items()}
            | {"run": run_id, "id": blake2b(f"{run_id}{row['asset']}".encode(), digest_size=12).hexdigest()}
            for row in batch
            if row["asset"] in present
        ]
        if values:
            connection.execute(insert(asset_models), values)


def find(connection: Connection, model_id: str) -> StoredModel | None:
    return connection.execute(_published().where(model.id == model_id)).first()


def of_run(
    connection: Connection, run_id: str | None, component: str, ids: Iterable[str]
) -> dict[str, StoredModel]:
    return (
        _by_asset(connection, _SHOWN.where(model.run == run_id, model.component == component), ids)
        if run_id
        else {}
    )


def pinned(connection: Connection, fleet: str, component: str, ids: Iterable[str]) -> dict[str, StoredModel]:
    query = _SHOWN.join(current_models, current.pinned_id == model.id)
    return _by_asset(connection, query.where(fleet_runs.c.fleet == fleet, model.component == component), ids)


def current_of(connection: Connection, asset: str) -> dict[str, StoredModel]:
    """By component."""
    query = _SHOWN.join(current_models, current.model_id == model.id).where(current.asset == asset)
    return {row.component: row for row in connection.execute(query)}


def history(connection: Connection, asset: str, component: str, limit: int) -> Sequence[StoredModel]:
    query = _published().where(model.asset == asset, model.component == component)
    return connection.execute(query.order_by(fleet_runs.c.published_at.desc()).limit(limit)).all()


def ranked(
    connection: Connection, run_id: str, order: RiskOrder, limit: int, offset: int
) -> list[StoredModel]:
    first = model[order].asc() if order == "preventive_due_at" else model[order].desc()
    keys = (first.nulls_last(), model.expected_failures.desc().nulls_last(), model.asset)
    ids = select(model.id).where(model.run == run_id).order_by(*keys).limit(limit).offset(offset)
    return list(connection.execute(_SHOWN.where(model.id.in_(ids)).order_by(*keys)))


def count(connection: Connection, run_id: str, *conditions: ColumnElement[bool]) -> int:
    return connection.scalar(select(func.count()).where(model.run == run_id, *conditions)) or 0


def failed(connection: Connection, run_id: str, limit: int) -> Sequence[StoredModel]:
    query = _SHOWN.where(model.run == run_id, model.status == "failed")
    return connection.execute(query.order_by(model.asset).limit(limit)).all()


def latest_date(connection: Connection, run_id: str) -> datetime | None:
    """Where the records stop. An asset that is yet to come into service has none."""
    dated = select(model.as_of).where(model.run == run_id, model.status != "failed", model.usage > 0)
    return next(iter(connection.scalars(dated.order_by(model.as_of.desc()).limit(1))), None)


def totals(connection: Connection, run_id: str, since: datetime) -> Row[Any]:
    """Counts of the run's assets, and the whole cost of those that it forecast from `since` or later."""
    fresh = (model.status != "failed") & (model.as_of >= since)
    counted = {status: model.status == status for status in ("refitted", "unchanged", "pinned", "failed")}
    counted["changed"] = model.change != "new"
    uncosted = func.count().filter(fresh, model.expected_cost.is_(None))
    columns: list[ColumnElement[Any]] = [
        func.count().label("assets"),
        *(func.count().filter(condition).label(name) for name, condition in counted.items()),
        func.count().filter(fresh).label("summed"),
        case((uncosted == 0, func.sum(model.expected_cost).filter(fresh))).label("expected_cost"),
    ]
    return connection.execute(select(*columns).where(model.run == run_id)).one()


def flag_worse_than_peers(connection: Connection, run_id: str, risk: float) -> int:
    """Benjamini and Hochberg's rule: on average, at most this share of the flags are false."""
    fresh = (model.run == run_id, model.status != "failed")
    compared = count(connection, run_id, *fresh, model.peer_p_value.is_not(None))
    small = select(model.peer_p_value).where(*fresh, model.peer_p_value <= risk).order_by(model.peer_p_value)
    passed = [p for rank, p in enumerate(connection.scalars(small), 1) if p <= risk * rank / compared]
    flagged = update(asset_models).where(*fresh, model.peer_p_value <= max(passed, default=-1.0))
    return connection.execute(flagged.values(worse_than_peers=True)).rowcount


def make_current(connection: Connection, run_id: str) -> None:
    """A failed asset keeps what it had. So does one whose pin is not the one that the run followed."""
    fresh = select(model.asset, model.component, model.id, model.pinned_id)
    fresh = fresh.where(model.run == run_id, model.status != "failed")
    statement = upsert(connection, current_models).from_select(list(current.keys()), fresh)
    connection.execute(
        statement.on_conflict_do_update(
            index_elements=["asset", "component"],
            set_={"model_id": statement.excluded.model_id},
            where=current.pinned_id.is_not_distinct_from(statement.excluded.pinned_id),
        )
    )


def pin(connection: Connection, chosen: StoredModel) -> None:
    values = {"model_id": chosen.id, "pinned_id": chosen.id}
    statement = upsert(connection, current_models).values(
        asset=chosen.asset, component=chosen.component, **values
    )
    connection.execute(statement.on_conflict_do_update(index_elements=["asset", "component"], set_=values))


def unpin(connection: Connection, chosen: StoredModel) -> None:
    its_own = (current.asset == chosen.asset, current.component == chosen.component)
    connection.execute(update(current_models).where(*its_own).values(pinned_id=None))


def _published() -> Select[Any]:
    return _SHOWN.where(fleet_runs.c.published_at.is_not(None))


def _by_asset(connection: Connection, query: Select[Any], asset_ids: Iterable[str]) -> dict[str, StoredModel]:
    rows = (connection.execute(query.where(model.asset.in_(batch))) for batch in batches(asset_ids))
    return {row.asset: row for batch in rows for row in batch}
