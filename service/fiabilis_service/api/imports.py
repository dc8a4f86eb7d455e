"""Importing a file, running it again, reading what became of its rows, and undoing it."""

from datetime import datetime
from typing import IO, Annotated

from fastapi import APIRouter, Body, File, Form, Query, Request, Response, UploadFile
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from fiabilis_models.text import say
from fiabilis_service.api.cursors import Cursor, Cursors, PageSize
from fiabilis_service.api.dependencies import AnalysisId, CallerLanguage, CurrentRuntime, IdempotencyKey, Wait
from fiabilis_service.api.envelope import (
    load,
    load_with_inputs,
    schema_response,
    submission_responses,
    submitted,
)
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.errors import Conflict, NotFound
from fiabilis_service.ingest.findings import row_report
from fiabilis_service.ingest.job import KIND, resolved, upload_gone
from fiabilis_service.ingest.options import ImportOptions, ImportRequest, parse_options
from fiabilis_service.ingest.receiving import receive
from fiabilis_service.ingest.report import ImportResult, RowReport
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.submit import submit
from fiabilis_service.schema import Moment, Name, Schema
from fiabilis_service.store import imports, uploads
from fiabilis_service.store.analyses import Analysis
from fiabilis_service.store.imports import RowOutcome

# A larger file takes several seconds, and would hold up the fits that people are waiting for.
BULK_BYTES = 4 * 2**20
MAX_OPTIONS_BYTES = 2**20

router = APIRouter(prefix="/v1/imports", tags=["Imports"])
import_cursors = Cursors(tuple[Moment, Name])
Place = Annotated[int, Field(ge=0, lt=2**31)]
row_cursors = Cursors(tuple[Place, Place])
DryRun = Annotated[bool, Query(description="Report what would be imported, and store no event.")]
ANSWERS = {"Answer a preview's questions": {"date_order": "day_first", "work_types": {"PM01": "failure"}}}


class MadeImport(Schema):
    id: str
    file_name: str
    rows: int
    events: int
    assets: int
    imported_at: datetime
    undone_at: datetime | None


class ImportPage(Schema):
    items: list[MadeImport]
    next_cursor: str | None


class RowReportPage(Schema):
    items: list[RowReport]
    next_cursor: str | None


class UndoneImport(Schema):
    events_deleted: int
    events_restored: int
    """Put back as they were before the import."""
    assets_deleted: int
    assets_restored: int


def submit_file(
    runtime: Runtime,
    file: IO[bytes],
    name: str,
    options: ImportOptions,
    dry_run: bool,
    key: str | None = None,
) -> Analysis:
    return _submit(runtime, receive(runtime.database, file, name, options, dry_run), key)


def submit_again(
    runtime: Runtime, import_id: str, options: ImportOptions, dry_run: bool, key: str | None = None
) -> Analysis:
    """A new import of the file of an earlier one."""
    earlier = load_with_inputs(runtime, import_id)
    if earlier.kind != KIND.name:
        raise _no_import(import_id)
    request = ImportRequest.model_validate(earlier.request | {"options": options, "dry_run": dry_run})
    with runtime.database.write() as connection:
        resolved(connection, options)
        if not uploads.touch(connection, request.upload):
            raise upload_gone()
    return _submit(runtime, request, key)


@router.post("", summary="Import a file", status_code=201, responses=submission_responses(ImportResult))
async def import_file(
    file: Annotated[UploadFile, File(description="CSV, TSV, xlsx, xls, ods or JSON.")],
    request: Request,
    runtime: CurrentRuntime,
    language: CallerLanguage,
    options: Annotated[
        str | UploadFile | None,
        Form(description='`ImportOptions` as JSON, such as `{"time_zone": "Europe/Paris"}`.'),
    ] = None,
    dry_run: DryRun = False,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Reads a CMMS's export, as it was saved, into assets and events: all of it or nothing.

    Start with a dry run. It shows what each column and work type was taken for, and lists in `questions`
    what the file cannot tell. Sending the same rows again doubles nothing.
    """
    document = (
        options if options is None or isinstance(options, str) else await options.read(MAX_OPTIONS_BYTES)
    )
    analysis = await run_in_threadpool(
        submit_file,
        runtime,
        file.file,
        file.filename or "",
        parse_options(document),
        dry_run,
        idempotency_key,
    )
    return await submitted(request, runtime, analysis, wait, language)


@router.post(
    "/{analysis_id}/rerun",
    summary="Import the same file again",
    status_code=201,
    responses=submission_responses(ImportResult),
)
async def rerun_import(
    analysis_id: AnalysisId,
    options: Annotated[ImportOptions, Body(openapi_examples=explorer_examples(ANSWERS))],
    request: Request,
    runtime: CurrentRuntime,
    language: CallerLanguage,
    dry_run: DryRun = False,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Confirms a dry run, or tries other options, without a new upload.

    The body replaces the earlier options. A file is kept for 24 hours after its last use.
    """
    analysis = await run_in_threadpool(submit_again, runtime, analysis_id, options, dry_run, idempotency_key)
    return await submitted(request, runtime, analysis, wait, language)


@router.get("", summary="List the imports that were made")
def list_imports(runtime: CurrentRuntime, limit: PageSize = 50, cursor: Cursor = None) -> ImportPage:
    """Newest first, without dry runs. The report of one is at `/v1/analyses/{id}`."""
    with runtime.database.read() as connection:
        found = imports.newest(connection, limit + 1, import_cursors.read(cursor))
    page = [MadeImport(**made._asdict()) for made in found[:limit]]
    following = import_cursors.write((page[-1].imported_at, page[-1].id)) if len(found) > limit else None
    return ImportPage(items=page, next_cursor=following)


@router.get("/{analysis_id}/rows", summary="List merged and skipped rows", response_model=RowReportPage)
def list_import_rows(
    analysis_id: AnalysisId,
    runtime: CurrentRuntime,
    language: CallerLanguage,
    outcome: RowOutcome | None = None,
    code: Annotated[Name | None, Query(description="One of the result's `reasons`.")] = None,
    limit: PageSize = 100,
    cursor: Cursor = None,
) -> Response:
    """Of an import or a dry run that succeeded, in the file's order. Every other row was imported."""
    analysis = load(runtime, analysis_id)
    if analysis.kind != KIND.name or analysis.status != "succeeded":
        raise _no_import(analysis_id)
    with runtime.database.read() as connection:
        found = imports.notes(connection, analysis_id, outcome, code, limit + 1, row_cursors.read(cursor))
    following = row_cursors.write(found[limit - 1][:2]) if len(found) > limit else None
    page = RowReportPage(items=[row_report(note) for note in found[:limit]], next_cursor=following)
    return schema_response(page, language)


@router.post("/{analysis_id}/undo", summary="Undo an import")
def undo_import(analysis_id: AnalysisId, runtime: CurrentRuntime) -> UndoneImport:
    """Deletes what it created and restores what it changed. What was changed again since is left as it is."""
    with runtime.database.write() as connection:
        if undone := imports.undo(connection, analysis_id):
            return UndoneImport(**vars(undone))
        if imports.find(connection, analysis_id) is None:
            raise _no_import(analysis_id)
    raise Conflict(say("Import {id} is undone already.", "L’import {id} est déjà annulé.", id=analysis_id))


def _submit(runtime: Runtime, request: ImportRequest, key: str | None) -> Analysis:
    return submit(runtime, KIND, request, key, "bulk" if request.file_bytes > BULK_BYTES else "interactive")


def _no_import(import_id: str) -> NotFound:
    reason = say(
        "No completed import has the id {id}.", "Aucun import terminé n’a l’identifiant {id}.", id=import_id
    )
    return NotFound(reason)
