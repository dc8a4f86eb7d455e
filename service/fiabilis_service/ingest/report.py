"""What an import says about a file."""

from datetime import datetime
from typing import Literal

from fiabilis_service.ingest.labels import Meaning, State
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.dates import DateOrder
from fiabilis_service.ingest.values.durations import Unit
from fiabilis_service.ingest.values.numbers import DecimalMark
from fiabilis_service.schema import Schema, Words


class ImportedFile(Schema):
    name: str
    format: str
    """`csv` (any separator), `xlsx`, `xlsb`, `xls`, `ods`, `json` or `html`."""
    encoding: str | None
    separator: str | None


class ImportedTable(Schema):
    sheet: str | None
    holds: Literal["events", "assets", "nothing"]
    """A sheet that holds `nothing` of use is left out."""
    system: str | None
    """The system whose export it looks like."""
    header_row: int
    """0 if it has none."""
    rows: int


class ImportedColumn(Schema):
    sheet: str | None
    name: str
    taken_for: Role
    decided_by: Literal["options", "header", "values"] | None
    """Null for a column that was not recognised."""
    note: Words | None = None
    samples: list[str]
    """Its first few different values."""
    date_order: DateOrder | None = None
    """Null where no value needs one, or while it is asked for."""
    decimal_mark: DecimalMark | None = None
    duration_unit: Unit | None = None


class ImportedWorkType(Schema):
    value: str
    """As written; empty for rows that have none; `header = value` for a yes-or-no column."""
    rows: int
    taken_for: Meaning | None
    """Null while it is asked for."""
    example: str | None
    """The description of one such row."""


class ImportedStatus(Schema):
    value: str
    rows: int
    taken_for: State | None
    """Null if it is not known: its rows are kept."""


class ImportQuestion(Schema):
    """Something that the file cannot tell."""

    option: str
    """The option that answers it."""
    key: str | None
    """The header or the work type to answer for, as in `{option: {key: choice}}`."""
    choices: list[str]
    """For `columns` with a null `key`: the role that one of the columns must be given."""
    detail: Words


class RowReport(Schema):
    sheet: str | None
    row: int
    """As a spreadsheet numbers it; in JSON, the record's place."""
    outcome: Literal["merged", "skipped"]
    code: str
    """Stable, such as `cancelled`, `duplicate` or `unreadable_date`."""
    invalid: bool
    """Whether it stops the import, unless `skip_invalid_rows` is set."""
    column: str | None
    value: str | None
    merged_into: int | None
    """The first row of its event."""
    cause: Words


class ImportChanges(Schema):
    created: int
    updated: int
    unchanged: int


class ImportResult(Schema):
    summary: Words
    dry_run: bool
    ready: bool
    """False if a question or an invalid row would stop the import."""
    rows: int
    """Rows below the header that are not blank: imported, merged and skipped ones."""
    imported_rows: int
    merged_rows: int
    skipped_rows: int
    invalid_rows: int
    """Those of the skipped rows that could not be read."""
    events: int
    """In the file, whether or not they were stored already."""
    events_by_kind: dict[str, int]
    assets: int
    downtime_hours: float
    """The sum over the events whose downtime is known. Stops that overlap are not merged here."""
    first_event_at: datetime | None
    last_event_at: datetime | None
    time_zones: list[str]
    """In which the times were read."""
    event_changes: ImportChanges
    """What it did to the stored events, or would do."""
    asset_changes: ImportChanges
    file: ImportedFile
    tables: list[ImportedTable]
    columns: list[ImportedColumn]
    work_types: list[ImportedWorkType]
    statuses: list[ImportedStatus]
    questions: list[ImportQuestion]
    reasons: dict[str, int]
    """Merged and skipped rows, counted by code."""
    problems: list[RowReport]
    """The first 100 skipped rows, invalid ones first. `GET /v1/imports/{id}/rows` has them all."""
