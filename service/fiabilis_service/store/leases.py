"""The changes of a job's state. Each is a compare-and-set, so a lost or doubled message does no harm."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, case, exists, func, insert, or_, select, update

from fiabilis_service.store.analyses import PENDING, Queue
from fiabilis_service.store.analysis_tables import analyses, analysis_inputs, analysis_parameters
from fiabilis_service.store.columns import now
from fiabilis_service.store.parameters import parameter_rows

job = analyses.c
# The lease of a job that waits for its parts: no worker holds it, so none can lose it.
PARKED = datetime(2999, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Lease:
    analysis_id: str
    attempt: int


@dataclass(frozen=True)
class Outcome:
    """How a job ended: with a result or with an error."""

    result: dict[str, Any] | None = None
    error: dict[str, Any] | None = None
    warnings: list[dict[str, Any]] = field(default_factory=list)
    translations: dict[str, str] = field(default_factory=dict)
    observations: dict[str, Any] | None = None
    models: list[dict[str, Any]] | None = None


def claim(connection: Connection, analysis_id: str, seconds: float) -> Lease | None:
    """None if the job is not queued: it was cancelled, deleted or claimed by another worker."""
    attempt = connection.scalar(
        update(analyses)
        .where(job.id == analysis_id, job.status == "queued")
        .values(status="running", attempt=job.attempt + 1, started_at=now(), lease_until=_in(seconds))
        .returning(job.attempt)
    )
    return None if attempt is None else Lease(analysis_id, attempt)


def renew(connection: Connection, lease: Lease, seconds: float, progress: float) -> bool:
    rising = case((job.progress > progress, job.progress), else_=progress)
    return _change(connection, _held(lease), lease_until=_in(seconds), progress=rising)


def release(connection: Connection, lease: Lease) -> bool:
    """Give the job back to the queue; it does not count against the job."""
    return _change(connection, _held(lease), **_REQUEUED)


def park(connection: Connection, lease: Lease) -> bool:
    """The job stays running, with no worker, until `resume_parked` finds that its parts have ended."""
    return _change(connection, _held(lease), lease_until=PARKED, attempt=job.attempt + 1)


def parked(connection: Connection) -> list[str]:
    return list(connection.scalars(select(job.id).where(job.status == "running", job.lease_until == PARKED)))


def resume_parked(connection: Connection, analysis_id: str) -> Queue | None:
    """Notes the progress of its parts. If they have all ended, queues it again and gives its queue."""
    part = analyses.alias().c
    own, pending = part.parent_id == analysis_id, part.status.in_(PENDING)
    done = connection.scalar(select(func.avg(case((pending, part.progress), else_=1.0))).where(own))
    waiting = and_(job.id == analysis_id, job.lease_until == PARKED)
    _change(connection, waiting, progress=_PARTS_SHARE * float(done or 0))
    ready = update(analyses).where(waiting, ~exists().where(own, pending))
    queued = ready.values(status="queued", lease_until=None, published_at=None)
    queue: Queue | None = connection.scalar(queued.returning(job.queue))
    return queue


def finish(connection: Connection, lease: Lease, outcome: Outcome) -> bool:
    """False if the lease was lost, and then nothing is written."""
    result = outcome.result or {}
    ending = _ending(outcome)
    if outcome.error is None:
        family = (result.get("model") or {}).get("family")
        ending |= {"progress": 1.0, "family": family, "log_likelihood": result.get("log_likelihood")}
    if not _change(connection, _held(lease), **ending):
        return False
    if outcome.observations or outcome.models:
        inputs = update(analysis_inputs).where(analysis_inputs.c.analysis_id == lease.analysis_id)
        connection.execute(inputs.values(observations=outcome.observations, models=outcome.models))
    if rows := [{"analysis_id": lease.analysis_id, **row} for row in parameter_rows(result)]:
        connection.execute(insert(analysis_parameters), rows)
    return True


def cancel(connection: Connection, analysis_id: str) -> bool:
    """Cancel the job and its parts, where they have not ended."""
    pending = and_(or_(job.id == analysis_id, job.parent_id == analysis_id), job.status.in_(PENDING))
    return _change(connection, pending, status="cancelled", lease_until=None, finished_at=now())


def recover(
    connection: Connection, ids: Collection[str], expired_by: datetime, max_attempts: int, failure: Outcome
) -> None:
    """Queue again those whose lease has still expired; end with `failure` those that lost too many."""
    # A frozen worker may hold its row's lock, and must not hold up the sweep.
    unlocked = select(job.id).where(job.id.in_(ids), job.lease_until < expired_by)
    locked = list(connection.scalars(unlocked.with_for_update(skip_locked=True)))
    expired = and_(job.id.in_(locked), job.status == "running")
    lost = job.lost_attempts + 1
    _change(connection, and_(expired, lost >= max_attempts), lost_attempts=lost, **_ending(failure))
    _change(connection, expired, lost_attempts=lost, **_REQUEUED)


def with_expired_lease(connection: Connection, expired_by: datetime) -> set[str]:
    query = select(job.id).where(job.status == "running", job.lease_until < expired_by)
    return set(connection.scalars(query))


def unannounced(connection: Connection, queue: Queue, since: datetime, limit: int) -> list[str]:
    """The oldest queued jobs for which no message has been published since that moment."""
    silent = or_(job.published_at.is_(None), job.published_at < since)
    query = select(job.id).where(job.status == "queued", job.queue == queue, silent)
    return list(connection.scalars(query.order_by(job.created_at).limit(limit)))


def mark_published(connection: Connection, analysis_ids: Sequence[str]) -> None:
    unlocked = select(job.id).where(job.id.in_(analysis_ids), job.status == "queued")
    _change(connection, job.id.in_(unlocked.with_for_update(skip_locked=True)), published_at=now())


_PARTS_SHARE = 0.95
_REQUEUED = {"status": "queued", "lease_until": None, "published_at": None, "progress": 0.0}


def _ending(outcome: Outcome) -> dict[str, Any]:
    return {
        "status": "succeeded" if outcome.error is None else "failed",
        "lease_until": None,
        "finished_at": now(),
        "result": outcome.result,
        "error": outcome.error,
        "warnings": outcome.warnings,
        "translations": outcome.translations,
    }


def _held(lease: Lease) -> ColumnElement[bool]:
    return and_(job.id == lease.analysis_id, job.attempt == lease.attempt, job.status == "running")


def _change(connection: Connection, condition: ColumnElement[bool], **values: Any) -> bool:
    return connection.execute(update(analyses).where(condition).values(values)).rowcount > 0


def _in(seconds: float) -> datetime:
    return now() + timedelta(seconds=seconds)
