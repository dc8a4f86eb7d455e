"""Writing exports in each format, and reading them with or without a service."""

import csv
import io
import json
from contextlib import ExitStack
from datetime import date, datetime, time, timedelta
from types import SimpleNamespace

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from fiabilis_models.progress import silent
from fiabilis_service.ingest.doubts import tell_counted
from fiabilis_service.ingest.options import ImportOptions, ImportRequest
from fiabilis_service.ingest.outcome import obstacle, result_of
from fiabilis_service.ingest.reading import Reading
from fiabilis_service.store.bulk import Changes


def read(content, stored=None, **options):
    """The `events` of a file by asset and date, its `assets`, `result`, `warnings` and `refusal`."""
    options = ImportOptions(**options)
    request = ImportRequest(
        upload="-", file_name="", file_bytes=0, workbook=False, dry_run=True, options=options
    )
    with ExitStack() as files:
        reading = Reading(io.BytesIO(_bytes(content)), options, stored or {}, files, silent)
        events = [event for batch in reading.events.batches() for event in batch]
        refusal = obstacle(reading, options)
        tell_counted(reading.findings)
        result = result_of(reading, request, refusal is None, Changes(), Changes())
    return SimpleNamespace(
        events=sorted(
            events, key=lambda event: (event.asset, event.started_at, event.work_order, event.line)
        ),
        assets=reading.register.assets,
        result=result,
        roles={column.name: column.taken_for for column in result.columns},
        skipped={problem.row: problem.code for problem in result.problems},
        asked=[(question.option, question.key) for question in result.questions],
        warnings={caveat.code for caveat in reading.findings.caveats},
        refusal=refusal,
    )


def post_file(client, content, options=None, dry_run=False, **arguments):
    return client.post(
        "/v1/imports",
        params={"wait": 60, "dry_run": dry_run},
        files={"file": ("export.csv", _bytes(content))},
        data={"options": json.dumps(options)} if options else None,
        **arguments,
    )


def imported(client, content, options=None, dry_run=False):
    """The envelope of an import that must succeed."""
    response = post_file(client, content, options, dry_run)
    assert response.status_code in (201, 202), response.text
    analysis = client.ended(response.json())
    assert analysis["status"] == "succeeded", analysis["error"]
    return analysis


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(sheets, adjust=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    adjust(book)
    return _saved(book)


def as_xls(sheets):
    formats = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm", timedelta: "[h]:mm"}
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for place, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=formats.get(type(value), "General"))
                sheet.write(number, place, value / timedelta(1) if type(value) is timedelta else value, style)
    return _saved(book)


def as_ods(sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for row in rows:
            line = TableRow()
            for value in row or [None]:
                line.addElement(_ods_cell(value))
            table.addElement(line)
        book.spreadsheet.addElement(table)
    return _saved(book)


def _ods_cell(value):
    if value is None:
        return TableCell()
    if isinstance(value, date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, time):
        return TableCell(valuetype="time", timevalue=f"PT{value:%H}H{value:%M}M00S")
    if isinstance(value, timedelta):
        hours, minutes = divmod(value // timedelta(minutes=1), 60)
        return TableCell(valuetype="time", timevalue=f"PT{hours:02}H{minutes:02}M00S")
    if isinstance(value, int | float):
        return TableCell(valuetype="float", value=value)
    cell = TableCell(valuetype="string")
    cell.addElement(P(text=value))
    return cell


def _saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _bytes(content):
    return content.encode() if isinstance(content, str) else content
