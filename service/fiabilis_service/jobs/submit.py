"""Accepting a request: run it now if it is quick, else store it and tell a worker."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from uuid import uuid4

from pydantic import BaseModel
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from fiabilis_models.text import say
from fiabilis_service.analyses.kind import Context, FanOut, Kind
from fiabilis_service.errors import Conflict, TooManyRequests
from fiabilis_service.jobs import outcomes
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.logs import tagged
from fiabilis_service.schema import Reference, Schema
from fiabilis_service.settings import VERSION
from fiabilis_service.store import analyses, job_statistics, leases
from fiabilis_service.store.analyses import Analysis, NewAnalysis, Queue

# Past this many values, inline or stored, even a quick kind could hold a request for a second.
LARGE_INPUT = 50_000
FULL_QUEUE_RETRY_SECONDS = 30

log = logging.getLogger(__name__)


def submit(
    runtime: Runtime,
    kind: Kind[Any, Any],
    request: Schema,
    idempotency_key: str | None = None,
    queue: Queue = "interactive",
) -> Analysis:
    """A quick analysis that is refused raises its `Refusal`, and nothing is stored."""
    new = new_analysis(kind, request, queue, idempotency_key)
    with runtime.database.read() as connection:
        if idempotency_key and (first := analyses.find_by_idempotency_key(connection, idempotency_key)):
            return _replayed(first, new)
        size = _values(new.request) + sum(part.stored_rows(connection) for part in _references(request))
        if queued := size > LARGE_INPUT or kind.is_slow(request):
            require_room(connection, runtime.settings.max_queued_jobs)
    context = Context(runtime.database, new.id)
    answer = None if queued else kind.run(request, context)
    assert not isinstance(answer, FanOut), "a kind that fans out must be slow"
    with runtime.database.write() as connection:
        if added := analyses.add(connection, new):
            lease = None if queued else leases.claim(connection, new.id, runtime.settings.lease_seconds)
            if lease and answer is not None:
                leases.finish(connection, lease, outcomes.succeeded(connection, answer, context))
            stored = analyses.find(connection, new.id)
        else:
            stored = analyses.find_by_idempotency_key(connection, idempotency_key or "")
    if stored is None:  # The key's first analysis was deleted in between.
        return submit(runtime, kind, request, idempotency_key, queue)
    if added and queued:
        with tagged(job_id=new.id):
            log.info("Queued a job: %s", kind.name)
        publish(runtime, [new.id], queue)
    return _replayed(stored, new)


def new_analysis(
    kind: Kind[Any, Any],
    request: Schema,
    queue: Queue,
    idempotency_key: str | None = None,
    parent_id: str | None = None,
) -> NewAnalysis:
    """A job to store with `analyses.add`, and to `publish` once that is committed."""
    digest = hashlib.sha256((kind.name + request.model_dump_json(exclude_defaults=True)).encode())
    return NewAnalysis(
        id=str(uuid4()),
        kind=kind.name,
        request=request.model_dump(mode="json", by_alias=True, exclude_unset=True),
        request_digest=digest.hexdigest(),
        seed=getattr(request, "seed", None),
        version=VERSION,
        queue=queue,
        idempotency_key=idempotency_key,
        parent_id=parent_id,
    )


def publish(runtime: Runtime, analysis_ids: Sequence[str], queue: Queue) -> None:
    """Stops at the first failure; the sweeper publishes what is left."""
    published = []
    for analysis_id in analysis_ids:
        if not runtime.broker.publish(analysis_id, queue):
            break
        published.append(analysis_id)
    if published:
        # The jobs are accepted whatever happens here: without the mark they are only published twice.
        with suppress(SQLAlchemyError), runtime.database.write() as connection:
            leases.mark_published(connection, published)


def require_room(connection: Connection, max_queued_jobs: int) -> None:
    if job_statistics.waiting(connection) >= max_queued_jobs:
        reason = say(
            "{limit} jobs are already waiting. Try again once some have ended, or add workers.",
            "{limit} calculs sont déjà en attente. Réessayez plus tard, ou ajoutez des processus de calcul.",
            limit=max_queued_jobs,
        )
        raise TooManyRequests(reason, FULL_QUEUE_RETRY_SECONDS)


def _replayed(first: Analysis, new: NewAnalysis) -> Analysis:
    if first.request_digest != new.request_digest:
        reason = say(
            "This Idempotency-Key was used for another request (analysis {id}). Use a new key.",
            "Cette Idempotency-Key a servi pour une autre requête (analyse {id}). Prenez-en une nouvelle.",
            id=first.id,
        )
        raise Conflict(reason, "Idempotency-Key")
    return first


def _references(value: object) -> Iterator[Reference]:
    if isinstance(value, Reference):
        yield value
    elif isinstance(value, BaseModel | dict):
        for part in (value if isinstance(value, dict) else vars(value)).values():
            yield from _references(part)
    elif isinstance(value, list) and not _is_column(value):
        for part in value:
            yield from _references(part)


def _values(document: object) -> int:
    if isinstance(document, dict):
        return sum(map(_values, document.values()))
    if isinstance(document, list):
        return len(document) if _is_column(document) else sum(map(_values, document))
    return 1


def _is_column(items: list[Any]) -> bool:
    return set(map(type, items)) <= {float, int, bool, str, type(None)}
