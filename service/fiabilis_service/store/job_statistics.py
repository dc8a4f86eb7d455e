"""How the queues are doing, read from the rows so that it covers every worker."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, func, select

from fiabilis_service.store.analyses import PENDING
from fiabilis_service.store.analysis_tables import analyses

job = analyses.c


@dataclass(frozen=True)
class Backlog:
    jobs: int
    oldest: datetime | None


@dataclass(frozen=True)
class EndedJob:
    kind: str
    status: str
    error_code: str
    seconds: float


def backlogs(connection: Connection) -> dict[tuple[str, str], Backlog]:
    """By queue and status."""
    query = select(job.queue, job.status, func.count(), func.min(job.created_at))
    rows = connection.execute(query.where(job.status.in_(PENDING)).group_by(job.queue, job.status))
    return {(queue, status): Backlog(jobs, oldest) for queue, status, jobs, oldest in rows}


def waiting(connection: Connection) -> int:
    """Queued jobs, without the parts into which one has fanned out."""
    query = select(func.count()).where(job.status == "queued", job.parent_id.is_(None))
    return connection.scalar(query) or 0


def ended_since(connection: Connection, since: datetime) -> list[EndedJob]:
    query = select(job.kind, job.status, job.error, job.started_at, job.finished_at)
    return [
        EndedJob(kind, status, (error or {}).get("code", ""), (end - (start or end)).total_seconds())
        for kind, status, error, start, end in connection.execute(query.where(job.finished_at >= since))
    ]
