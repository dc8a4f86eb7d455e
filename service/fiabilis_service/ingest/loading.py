"""From a file to its tables, within the limits."""

import io
from contextlib import ExitStack, closing
from typing import IO

from fiabilis_models.errors import InvalidInput
from fiabilis_models.progress import Progress
from fiabilis_models.text import Text, say
from fiabilis_service.ingest.files.formats import read_sheets
from fiabilis_service.ingest.files.sheet import Dialect
from fiabilis_service.ingest.limits import MAX_FILE_CELLS, MAX_FILE_ROWS, MAX_SHEETS
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.ingest.spool import BATCH
from fiabilis_service.ingest.tables import Table, read_table


def load_tables(
    file: IO[bytes], options: ImportMapping, files: ExitStack, progress: Progress
) -> tuple[list[Table], Dialect]:
    """The tables that have rows; at least one."""
    size = file.seek(0, io.SEEK_END)
    rows = cells = 0

    def count_row(width: int) -> None:
        nonlocal rows, cells
        rows += 1
        cells += width
        if rows > MAX_FILE_ROWS or cells > MAX_FILE_CELLS:
            raise _too_much()
        if rows % BATCH == 0:
            progress(min(file.tell() / size, 1))

    dialect = Dialect()
    tables, names = [], []
    with closing(read_sheets(file, options.encoding, options.separator, dialect)) as sheets:
        for sheet in sheets:
            names.append(sheet.name or "")
            if len(names) > MAX_SHEETS:
                raise _too_much()
            wanted = sheet.name is None or options.sheets is None or sheet.name in options.sheets
            if wanted and (table := read_table(sheet, options, files, count_row)):
                tables.append(table)
    if any(names) and (missing := [name for name in options.sheets or () if name not in names]):
        reason = say(
            "No sheet named “{name}” has rows. These do: {names}.",
            "Aucune feuille « {name} » ne contient de lignes. Celles-ci en ont : {names}.",
            name=missing[0],
            names=", ".join(names[:30]),
        )
        raise InvalidInput(reason, "options.sheets")
    if not tables:
        empty = Text("The file has no rows below a header.", "Le fichier n’a aucune ligne sous un en-tête.")
        raise InvalidInput(empty, "file")
    return tables, dialect


def _too_much() -> InvalidInput:
    reason = say(
        "The file has more than {rows} rows, {cells} cells or {sheets} sheets. Split it.",
        "Le fichier dépasse {rows} lignes, {cells} cellules ou {sheets} feuilles. Scindez-le.",
        rows=MAX_FILE_ROWS,
        cells=MAX_FILE_CELLS,
        sheets=MAX_SHEETS,
    )
    return InvalidInput(reason, "file")
