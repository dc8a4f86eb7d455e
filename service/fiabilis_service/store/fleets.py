"""Fleets and their runs."""

from datetime import datetime
from typing import Any, Literal, NamedTuple, TypeAlias

from sqlalchemy import ColumnElement, Connection, ScalarSelect, delete, exists, or_, select, update

from fiabilis_service.store.analyses import PENDING
from fiabilis_service.store.analysis_tables import analyses
from fiabilis_service.store.bulk import batches
from fiabilis_service.store.columns import now
from fiabilis_service.store.database import upsert
from fiabilis_service.store.fleet_tables import asset_models, current_models, fleet_runs, fleets

RunKind: TypeAlias = Literal["refit", "backtest"]
run = fleet_runs.c


class Fleet(NamedTuple):
    id: str
    recipe: dict[str, Any]
    next_refit_at: datetime | None
    last_refit_id: str | None
    published_refit_id: str | None
    backtest_id: str | None


class EndedRun(NamedTuple):
    id: str
    fleet: str
    kind: RunKind
    # Its analysis's; None if that was deleted.
    status: str | None


def save(connection: Connection, fleet: str, recipe: dict[str, Any], next_refit_at: datetime | None) -> None:
    values = {"recipe": recipe, "next_refit_at": next_refit_at}
    statement = upsert(connection, fleets).values(id=fleet, **values)
    connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_=values))


def find(connection: Connection, fleet: str, lock: bool = False) -> Fleet | None:
    """With `lock`, nobody else changes it or starts a run of it until the transaction ends."""
    if lock:
        connection.execute(select(fleets.c.id).where(fleets.c.id == fleet).with_for_update(key_share=True))
    return next(iter(listed(connection, fleets.c.id == fleet)), None)


def listed(connection: Connection, *conditions: ColumnElement[bool]) -> list[Fleet]:
    published = (_latest(kind, run.published_at) for kind in ("refit", "backtest"))
    query = select(fleets, _latest("refit", run.created_at), *published).where(*conditions)
    return [Fleet._make(row) for row in connection.execute(query.order_by(fleets.c.id))]


def due(connection: Connection, moment: datetime) -> list[Fleet]:
    """Those that are being refitted wait for that to end."""
    busy = exists().where(run.fleet == fleets.c.id, run.kind == "refit", run.active)
    return listed(connection, fleets.c.next_refit_at <= moment, ~busy)


def remove(connection: Connection, fleet: str) -> None:
    """With its runs, which stop, and its models."""
    ids = list(connection.scalars(select(run.id).where(run.fleet == fleet)))
    # In the order in which a batch that ends takes its locks.
    connection.execute(delete(fleets).where(fleets.c.id == fleet))
    for some in batches(ids):
        connection.execute(delete(analyses).where(analyses.c.id.in_(some)))


def add_run(connection: Connection, run_id: str, fleet: str, kind: str, due_at: datetime | None) -> bool:
    """False if one of its kind is active, or one was already started for that due time."""
    row = {"id": run_id, "fleet": fleet, "kind": kind, "active": True, "due_at": due_at, "created_at": now()}
    statement = upsert(connection, fleet_runs).on_conflict_do_nothing().returning(run.id)
    return connection.execute(statement, row).first() is not None


def runs_of(
    connection: Connection, fleet: str, kind: RunKind, limit: int, since: datetime | None = None
) -> list[str]:
    """Newest first."""
    query = select(run.id).where(run.fleet == fleet, run.kind == kind).order_by(run.created_at.desc())
    return list(connection.scalars((query.where(run.created_at >= since) if since else query).limit(limit)))


def laws_of(connection: Connection, run_id: str | None) -> dict[str, Any]:
    return connection.scalar(select(run.laws).where(run.id == run_id)) or {}


def ended_runs(connection: Connection, fleet: str | None = None) -> list[EndedRun]:
    """Those still marked as active whose analysis has failed, or was cancelled or deleted."""
    status = analyses.c.status
    query = select(run.id, run.fleet, run.kind, status).outerjoin(analyses, analyses.c.id == run.id)
    query = query.where(run.active, or_(status.is_(None), status.not_in(PENDING)))
    return [EndedRun._make(row) for row in connection.execute(query) if fleet in (None, row.fleet)]


def close_run(connection: Connection, run_id: str, **values: Any) -> bool:
    """False if it is closed already."""
    closing = update(fleet_runs).where(run.id == run_id, run.active).values(active=None, **values)
    return connection.execute(closing).rowcount > 0


def expired_run(connection: Connection, before: datetime) -> str | None:
    """An old run that still has something to remove. The latest of each fleet stay whole."""
    kept = {kept_id for fleet in listed(connection) for kept_id in fleet[3:] if kept_id}
    own = asset_models.c.run == run.id
    has_spare = or_(exists().where(own, *_unused()), ~exists().where(own))
    query = select(run.id).where(
        run.created_at < before, run.active.is_(None), run.id.not_in(kept), has_spare
    )
    return next(iter(connection.scalars(query.limit(1))), None)


def expire(connection: Connection, run_id: str) -> None:
    """Its current and pinned models stay, and so does its own row while they do."""
    own = asset_models.c.run == run_id
    connection.execute(delete(asset_models).where(own, *_unused()))
    connection.execute(delete(analyses).where(analyses.c.id == run_id))
    connection.execute(delete(fleet_runs).where(run.id == run_id, ~exists().where(own)))


def _unused() -> list[ColumnElement[bool]]:
    pointers = (current_models.c.model_id, current_models.c.pinned_id)
    return [~exists().where(pointer == asset_models.c.id) for pointer in pointers]


def _latest(kind: str, moment: ColumnElement[Any]) -> ScalarSelect[Any]:
    query = select(run.id).where(run.fleet == fleets.c.id, run.kind == kind, moment.is_not(None))
    return query.order_by(moment.desc()).limit(1).scalar_subquery()
