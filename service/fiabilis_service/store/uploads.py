"""Uploaded files, kept in SQL because the worker that reads one may be on another machine."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import count

from sqlalchemy import Connection, delete, exists, func, insert, select, update

from fiabilis_service.store.analyses import PENDING
from fiabilis_service.store.analysis_tables import analyses
from fiabilis_service.store.columns import now
from fiabilis_service.store.database import upsert
from fiabilis_service.store.import_tables import upload_chunks, uploads


def keep(connection: Connection, upload_id: str, content: Iterable[bytes]) -> None:
    """A file that is there already is only marked as used."""
    if touch(connection, upload_id):
        return
    statement = upsert(connection, uploads).on_conflict_do_nothing().returning(uploads.c.id)
    if connection.execute(statement, {"id": upload_id, "used_at": now()}).first():
        for position, chunk in enumerate(content):
            row = {"upload_id": upload_id, "position": position, "content": chunk}
            connection.execute(insert(upload_chunks), row)


def touch(connection: Connection, upload_id: str) -> bool:
    """Mark it as used. False if it is gone."""
    return (
        connection.execute(update(uploads).where(uploads.c.id == upload_id).values(used_at=now())).rowcount
        > 0
    )


def chunks(connection: Connection, upload_id: str) -> Iterator[bytes]:
    """One query each, or the driver would hold the whole file."""
    query = select(upload_chunks.c.content).where(upload_chunks.c.upload_id == upload_id)
    for position in count():
        chunk = connection.scalar(query.where(upload_chunks.c.position == position))
        if chunk is None:
            return
        yield chunk


def oldest_pending(connection: Connection, kind: str) -> datetime | None:
    """When the oldest job of this kind that has not ended was submitted."""
    pending = (analyses.c.status.in_(PENDING), analyses.c.kind == kind)
    oldest: datetime | None = connection.scalar(select(func.min(analyses.c.created_at)).where(*pending))
    return oldest


def any_unused(connection: Connection, since: datetime) -> bool:
    return bool(connection.scalar(select(exists().where(uploads.c.used_at < since))))


def remove_unused(connection: Connection, since: datetime) -> None:
    connection.execute(delete(uploads).where(uploads.c.used_at < since))
