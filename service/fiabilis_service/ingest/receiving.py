"""Keeping an uploaded file where any worker can read it."""

import hashlib
from datetime import timedelta
from functools import partial
from typing import IO

from fiabilis_service.ingest.files.formats import is_workbook
from fiabilis_service.ingest.job import KIND, resolved
from fiabilis_service.ingest.options import ImportOptions, ImportRequest
from fiabilis_service.store import uploads
from fiabilis_service.store.columns import now
from fiabilis_service.store.database import Database

CHUNK_BYTES = 2**20
# After its last use: time enough to answer a preview's questions the next morning.
KEPT_FOR = timedelta(hours=24)


def receive(
    database: Database, file: IO[bytes], name: str, options: ImportOptions, dry_run: bool
) -> ImportRequest:
    """The same file gives the same request, so that an Idempotency-Key recognises a retry."""
    with database.read() as connection:
        resolved(connection, options)
    file.seek(0)
    workbook = is_workbook(file.read(8))
    file.seek(0)
    digest = hashlib.sha256()
    for chunk in iter(partial(file.read, CHUNK_BYTES), b""):
        digest.update(chunk)
    size = file.tell()
    file.seek(0)
    with database.write() as connection:
        uploads.keep(connection, digest.hexdigest(), iter(partial(file.read, CHUNK_BYTES), b""))
    return ImportRequest(
        upload=digest.hexdigest(),
        file_name="".join(filter(str.isprintable, name))[-200:],
        file_bytes=size,
        workbook=workbook,
        dry_run=dry_run,
        options=options,
    )


def forget_old_uploads(database: Database) -> None:
    with database.read() as connection:
        # An import that is still waiting in the queue holds back the clock.
        cutoff = (uploads.oldest_pending(connection, KIND.name) or now()) - KEPT_FOR
        if not uploads.any_unused(connection, cutoff):
            return
    with database.write() as connection:
        uploads.remove_unused(connection, cutoff)
