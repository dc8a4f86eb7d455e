"""Tables as CSV and xlsx files, in which a user's text can never run as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from tempfile import TemporaryFile
from typing import IO, Any, Literal, TypeAlias

from fastapi import Response
from fastapi.responses import StreamingResponse

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Language, Text
from fiabilis_service.store.bulk import batches

FileFormat: TypeAlias = Literal["csv", "xlsx"]
Cell: TypeAlias = str | float | bool | date | None

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
FILE_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"description": "The file.", "content": {media_type: {} for media_type in MEDIA_TYPES.values()}}
}
SHEET_ROWS = 1_048_576
CHUNK_BYTES = 1 << 20
# Excel has no earlier dates, and miscounts the first two months of 1900.
FIRST_SHEET_YEAR = 1901
# After a separator too: a spreadsheet set for the other one would open a cell there.
_FORMULA_START = re.compile(r"""(^|[,;\t\r\n])(?=[\u00a0 "]*[-=+@])""")


def download(
    name: str,
    file_format: FileFormat,
    header: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    language: Language,
) -> Response:
    """`name` is the file's, in plain ASCII. `rows` is read lazily, perhaps after this returns.

    A French CSV has semicolons and decimal commas, as a French spreadsheet expects. Instants are in UTC.
    """
    body = _csv(header, rows, language) if file_format == "csv" else _chunks(_workbook(header, rows))
    headers = {
        "Content-Disposition": f'attachment; filename="{name}.{file_format}"',
        "Vary": "Accept-Language",
    }
    return StreamingResponse(body, media_type=MEDIA_TYPES[file_format], headers=headers)


def _csv(header: Sequence[str], rows: Iterable[Sequence[Cell]], language: Language) -> Iterator[bytes]:
    def lines(batch: Iterable[Sequence[Cell]]) -> str:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";" if language == "fr" else ",")
        writer.writerows([_written(cell, language) for cell in row] for row in batch)
        return text.getvalue()

    # Without the byte-order mark Excel misreads accents.
    yield lines([header]).encode("utf-8-sig")
    for batch in batches(rows):
        yield lines(batch).encode(errors="replace")


def _written(cell: Cell, language: Language) -> str:
    if isinstance(cell, str):
        return _FORMULA_START.sub(r"\1'", cell)
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, date):
        return (cell.astimezone(UTC) if isinstance(cell, datetime) else cell).isoformat()
    if cell is None or not math.isfinite(cell):
        return ""
    number = str(cell).removesuffix(".0")
    return number.replace(".", ",") if language == "fr" else number


def _workbook(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> IO[bytes]:
    from xlsxwriter import Workbook

    file = TemporaryFile()  # noqa: SIM115 (`_chunks` closes it)
    with Workbook(file, {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        day, moment = (workbook.add_format({"num_format": f}) for f in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"))
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 19)
        bold = workbook.add_format({"bold": True})
        for column, title in enumerate(header):
            _write_text(sheet, 0, column, title, bold)
        for number, row in enumerate(rows, 1):
            if number >= SHEET_ROWS:
                raise InvalidInput(_TOO_LONG)
            for column, cell in enumerate(row):
                _write_cell(sheet, number, column, cell, moment if isinstance(cell, datetime) else day)
    return file


def _write_cell(sheet: Any, row: int, column: int, cell: Cell, date_format: Any) -> None:
    if isinstance(cell, str):
        _write_text(sheet, row, column, cell)
    elif isinstance(cell, date) and cell.year < FIRST_SHEET_YEAR:
        _write_text(sheet, row, column, _written(cell, "en"))
    elif isinstance(cell, date):
        naive = cell.astimezone(UTC).replace(tzinfo=None) if isinstance(cell, datetime) else cell
        sheet.write_datetime(row, column, naive, date_format)
    elif cell is not None and math.isfinite(cell):
        sheet.write(row, column, cell)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    # XlsxWriter takes text of this form for its own rich-text markup, and writes it unescaped.
    markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, f"{text} " if markup else text, style)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


_TOO_LONG = Text(
    "There are more rows than a sheet can hold. Filter them, or export as CSV.",
    "Il y a plus de lignes qu’une feuille ne peut en contenir. Filtrez-les ou exportez en CSV.",
)
