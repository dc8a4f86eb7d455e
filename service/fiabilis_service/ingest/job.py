"""An import as a job: the file is read first, and written in the transaction that ends the job."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO, Any

from sqlalchemy import Connection

from fiabilis_models.errors import InvalidInput
from fiabilis_models.progress import Progress, stage
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.kind import Commit, Context, Kind
from fiabilis_service.errors import NotFound
from fiabilis_service.ingest.doubts import tell_counted
from fiabilis_service.ingest.options import ImportMapping, ImportOptions, ImportRequest
from fiabilis_service.ingest.outcome import obstacle, result_of
from fiabilis_service.ingest.reading import Reading
from fiabilis_service.ingest.report import ImportResult
from fiabilis_service.ingest.spool import Spool
from fiabilis_service.store import assets, events, imports, mappings, uploads
from fiabilis_service.store.bulk import Changes
from fiabilis_service.store.events import Event, Seal

# A text file up to this size is read within the request. A workbook's size says little of its content.
QUICK_BYTES = 2**17
# The share of the time that goes to reading.
READING = 0.65
# Of the rest, the share that is spent before the transaction.
_SEALING = 0.3


def run(request: ImportRequest, context: Context) -> Commit[ImportResult]:
    with ExitStack() as files:
        file = files.enter_context(tempfile.TemporaryFile())
        with context.database.read() as connection:
            options = resolved(connection, request.options)
            _fetch(connection, request, file)
            stored = imports.whereabouts(connection)
        reading = Reading(file, options, stored, files, stage(context.progress, 0, READING))
        _require_named_columns(reading, request.options)
        refusal = obstacle(reading, options)
        if refusal and not request.dry_run:
            raise refusal
        writer = _Writer(reading, request, options, context, stage(context.progress, READING, 1))
        previewed = writer.preview() if request.dry_run else None
        seals: Spool[Seal] = Spool(files)
        for event in () if request.dry_run else writer.events(0, _SEALING):
            seals.append(events.seal(event))
        kept = files.pop_all()

    def write(connection: Connection) -> ImportResult:
        with kept:
            changes = previewed or writer.store(connection, seals)
            for batch in reading.findings.notes.batches():
                imports.add_notes(connection, writer.import_id, batch)
        reading.findings.doubts["skipped_rows"] = 0 if refusal else reading.findings.invalid_rows
        tell_counted(reading.findings)
        context.warn(reading.findings.caveats)
        return result_of(reading, request, refusal is None, *changes)

    return Commit(write)


def resolved(connection: Connection, options: ImportOptions) -> ImportOptions:
    """With what they leave out taken from the saved mapping that they name."""
    if options.mapping is None:
        return options
    saved = mappings.find(connection, options.mapping)
    if saved is None:
        raise InvalidInput(no_mapping(options.mapping), "options.mapping")
    return options.over(ImportMapping.model_validate(saved.options))


def no_mapping(name: str) -> Text:
    return say(
        "No saved mapping is named “{name}”.",
        "Aucune correspondance enregistrée ne s’appelle « {name} ».",
        name=name,
    )


def upload_gone() -> NotFound:
    reason = Text(
        "The uploaded file is no longer kept. Send it again.",
        "Le fichier envoyé n’est plus conservé. Envoyez-le de nouveau.",
    )
    return NotFound(reason, "file")


class _Writer:
    def __init__(
        self,
        reading: Reading,
        request: ImportRequest,
        options: ImportOptions,
        context: Context,
        progress: Progress,
    ) -> None:
        self.import_id = context.analysis_id or ""
        self._reading = reading
        self._request = request
        self._options = options
        self._database = context.database
        self._progress = progress

    def preview(self) -> tuple[Changes, Changes]:
        with self._database.read() as connection:
            before = self._count_stored(connection) - len(self._cancelled(connection))
            of_assets = assets.preview(connection, self._assets(connection))
            return self._note_overlap(before, events.preview(connection, self.events(0, 1))), of_assets

    def store(self, connection: Connection, seals: Spool[Seal]) -> tuple[Changes, Changes]:
        of_assets = assets.upsert(connection, self._assets(connection), self.import_id)
        events.withdraw(connection, self._cancelled(connection), self.import_id)
        before = self._count_stored(connection)
        sealed = zip(self.events(_SEALING, 1), chain.from_iterable(seals.batches()), strict=True)
        of_events = events.upsert_sealed(connection, sealed, self.import_id)
        reading = self._reading
        counts = (reading.rows, len(reading.events), len(reading.register.assets))
        imports.add(connection, self.import_id, self._request.file_name, *counts)
        if name := self._options.save_mapping:
            saved = self._options.model_dump(
                mode="json", exclude_unset=True, include={*ImportMapping.model_fields}
            )
            mappings.save(connection, name, saved)
        return self._note_overlap(before, of_events), of_assets

    def _assets(self, connection: Connection) -> list[dict[str, Any]]:
        """The file's covariates join the stored ones, and an asset keeps a time zone that was set."""
        given = self._reading.register.assets
        items = {asset: dict(item) for asset, item in given.items()}
        for asset, stored in assets.find_many(connection, given).items():
            if "covariates" in items[asset]:
                items[asset]["covariates"] = stored.covariates | items[asset]["covariates"]
            if stored.time_zone != "UTC":
                items[asset].pop("time_zone", None)
        return list(items.values())

    def events(self, start: float, end: float) -> Iterator[Event]:
        """Going through them takes the progress from `start` to `end`."""
        done, progress = 0, stage(self._progress, start, end)
        for batch in self._reading.events.batches():
            progress(done / len(self._reading.events))
            done += len(batch)
            yield from batch

    def _cancelled(self, connection: Connection) -> list[str]:
        """The stored events of the orders that the file cancels and has no other row for."""
        reading = self._reading
        stored: dict[str, tuple[str, str]] = {}
        for batch in reading.cancelled.batches():
            stored |= imports.events_of_orders(connection, batch)
        orders = set(stored.values())
        for found in reading.events.batches() if orders else ():
            orders.difference_update((event.asset, event.work_order) for event in found)
        event_ids = [event_id for event_id, order in stored.items() if order in orders]
        reading.findings.doubts["cancelled_since"] = len(event_ids)
        return event_ids

    def _count_stored(self, connection: Connection) -> int:
        """The number of stored events that the file should hold."""
        reading, totals = self._reading, self._reading.totals
        if totals.first is None or totals.last is None:
            return 0
        return imports.count_between(
            connection, reading.register.assets, list(totals.kinds), totals.first, totals.last
        )

    def _note_overlap(self, before: int, changes: Changes) -> Changes:
        if changes.created:
            doubts = self._reading.findings.doubts
            unmatched = before - changes.updated - changes.unchanged
            doubts["overlapping_history"] = max(unmatched, 0)
        return changes


def _fetch(connection: Connection, request: ImportRequest, file: IO[bytes]) -> None:
    if sum(file.write(chunk) for chunk in uploads.chunks(connection, request.upload)) != request.file_bytes:
        raise upload_gone()


def _require_named_columns(reading: Reading, options: ImportOptions) -> None:
    """Only of the options sent: a saved mapping may know more columns than one file has."""
    headers = dict.fromkeys(header for table in reading.tables for header in table.headers)
    for option in ("columns", "date_order", "decimal_mark", "duration_unit"):
        given = getattr(options, option)
        if isinstance(given, dict) and (unknown := [name for name in given if name not in headers]):
            reason = say(
                "The file has no column “{name}”. Its columns are: {names}.",
                "Le fichier n’a pas de colonne « {name} ». Ses colonnes sont : {names}.",
                name=unknown[0],
                names=", ".join(list(headers)[:50]),
            )
            raise InvalidInput(reason, f"options.{option}")


KIND = Kind(
    name="import",
    summary="Import a file",
    description="Reads a CMMS's export into assets and events.",
    request=ImportRequest,
    result=ImportResult,
    run=run,
    examples={},
    is_slow=lambda request: request.workbook or request.file_bytes > QUICK_BYTES,
    routed=False,
)
