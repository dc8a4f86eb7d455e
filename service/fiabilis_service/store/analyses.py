"""Storing, finding and deleting analyses."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal, TypeAlias

from sqlalchemy import Connection, Select, and_, delete, insert, null, or_, select

from fiabilis_service.store.analysis_tables import analyses, analysis_inputs
from fiabilis_service.store.columns import now
from fiabilis_service.store.database import upsert

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Queue: TypeAlias = Literal["interactive", "bulk"]
QUEUES: tuple[Queue, ...] = ("interactive", "bulk")
PENDING = ("queued", "running")


@dataclass(frozen=True)
class NewAnalysis:
    id: str
    kind: str
    request: dict[str, Any]
    request_digest: str
    seed: int | None
    version: str
    queue: Queue
    idempotency_key: str | None
    parent_id: str | None


@dataclass(frozen=True)
class Analysis:
    """Sentences are in English; `translations` has their French."""

    id: str
    kind: str
    status: Status
    progress: float
    request_digest: str
    seed: int | None
    version: str
    created_at: datetime
    finished_at: datetime | None
    family: str | None
    warnings: list[dict[str, str]]
    error: dict[str, Any] | None
    translations: dict[str, str]
    result: Any


@dataclass(frozen=True)
class StoredAnalysis(Analysis):
    """An analysis with its inputs."""

    request: dict[str, Any]
    observations: dict[str, Any] | None
    models: list[dict[str, Any]] | None

    @property
    def data(self) -> Any:
        """The observations used, whether they came inline or from a stored history."""
        return self.request.get("data") if self.observations is None else self.observations


@dataclass(frozen=True)
class Filters:
    kind: str | None = None
    status: Status | None = None
    family: str | None = None
    created_after: datetime | None = None
    created_before: datetime | None = None


_COLUMNS = [analyses.c[field.name] for field in fields(Analysis)]


def add(connection: Connection, new: NewAnalysis) -> bool:
    """Store it as queued. False if its idempotency key is taken."""
    row = {name: value for name, value in vars(new).items() if name != "request"}
    row |= {"status": "queued", "progress": 0.0, "attempt": 0, "lost_attempts": 0, "created_at": now()}
    row |= {"warnings": [], "translations": {}}
    statement = upsert(connection, analyses).on_conflict_do_nothing(index_elements=["idempotency_key"])
    if connection.execute(statement.returning(analyses.c.id), row).first() is None:
        return False
    connection.execute(insert(analysis_inputs), {"analysis_id": new.id, "request": new.request})
    return True


def find(connection: Connection, analysis_id: str) -> Analysis | None:
    return _first(connection, select(*_COLUMNS).where(analyses.c.id == analysis_id))


def find_by_idempotency_key(connection: Connection, key: str) -> Analysis | None:
    return _first(connection, select(*_COLUMNS).where(analyses.c.idempotency_key == key))


def find_with_inputs(connection: Connection, analysis_id: str) -> StoredAnalysis | None:
    inputs = analysis_inputs.c
    query = select(*_COLUMNS, inputs.request, inputs.observations, inputs.models).join(analysis_inputs)
    row = connection.execute(query.where(analyses.c.id == analysis_id)).first()
    return None if row is None else StoredAnalysis(**row._mapping)


def parts_of(connection: Connection, analysis_id: str) -> list[Analysis]:
    query = select(*_COLUMNS).where(analyses.c.parent_id == analysis_id).order_by(analyses.c.created_at)
    return [Analysis(**row._mapping) for row in connection.execute(query)]


def newest(
    connection: Connection, filters: Filters, limit: int, before: tuple[datetime, str] | None = None
) -> list[Analysis]:
    """Newest first, without their results. `before` is the (created_at, id) that ended the last page."""
    created = analyses.c.created_at
    query = select(*(null().label("result") if column.name == "result" else column for column in _COLUMNS))
    query = query.where(analyses.c.parent_id.is_(None))
    for name in ("kind", "status", "family"):
        if (wanted := getattr(filters, name)) is not None:
            query = query.where(analyses.c[name] == wanted)
    if filters.created_after:
        query = query.where(created >= filters.created_after)
    if filters.created_before:
        query = query.where(created < filters.created_before)
    if before:
        query = query.where(or_(created < before[0], and_(created == before[0], analyses.c.id < before[1])))
    rows = connection.execute(query.order_by(created.desc(), analyses.c.id.desc()).limit(limit))
    return [Analysis(**row._mapping) for row in rows]


def remove(connection: Connection, analysis_id: str) -> bool:
    return connection.execute(delete(analyses).where(analyses.c.id == analysis_id)).rowcount > 0


def _first(connection: Connection, query: Select[Any]) -> Analysis | None:
    row = connection.execute(query).first()
    return None if row is None else Analysis(**row._mapping)
