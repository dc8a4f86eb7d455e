"""Prints a workbook as lines of JSON: a sheet's name, then its rows as [number, cells].

A script for a process of its own, since one far-away cell makes the library ask for gigabytes.
It imports nothing of Fiabilis, so that it starts quickly.
"""

import json
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

DAMAGED, PROTECTED, TOO_LARGE = 10, 11, 12
# The library reads an error cell as blank. So marked, it is the text that the spreadsheet shows.
_ERRORS_AS_TEXT = {
    "xlsx": (b' t="e"', b' t="str"'),
    "ods": (b' office:string-value="" calcext:value-type="error"', b""),
}
_CHUNK_BYTES = 2**20


def main(path: str, memory_bytes: int, seconds: int, most_bytes: int) -> int:
    _limit(memory_bytes, seconds)
    try:
        for item in _items(CalamineWorkbook.from_path(_with_errors_shown(path))):
            most_bytes -= sys.stdout.write(json.dumps(item, default=_written) + "\n")
            if most_bytes < 0:
                return TOO_LARGE
    except PasswordError:
        return PROTECTED
    except (zipfile.BadZipFile, zlib.error):
        return DAMAGED
    except MemoryError:
        return TOO_LARGE
    except CalamineError as error:
        return TOO_LARGE if "limit exceeded" in str(error) else DAMAGED
    return 0


def _limit(memory_bytes: int, seconds: int) -> None:
    # Windows has no such limits, and macOS refuses the last.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))


def _with_errors_shown(path: str) -> str:
    """The path of a copy in which error cells are text, if the workbook has any."""
    stem, _, extension = path.rpartition(".")
    if extension not in _ERRORS_AS_TEXT:
        return path
    error, text = _ERRORS_AS_TEXT[extension]
    with zipfile.ZipFile(path) as book:
        sheets = {name for name in book.namelist() if name.startswith(("xl/worksheets/", "content.xml"))}
        if not any(error in chunk for name in sheets for chunk in _chunks(book, name)):
            return path
        path = f"{stem}-shown.{extension}"
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
            for name in book.namelist():
                with copy.open(name, "w") as member:
                    for chunk in _chunks(book, name):
                        member.write(chunk.replace(error, text) if name in sheets else chunk)
    return path


def _chunks(book: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Cut between tags."""
    rest = b""
    with book.open(name) as member:
        while chunk := member.read(_CHUNK_BYTES):
            whole, mark, rest = (rest + chunk).rpartition(b">")
            yield whole + mark
    yield rest


def _items(workbook: CalamineWorkbook) -> Iterator[object]:
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            yield about.name
            yield from _rows(workbook.get_sheet_by_name(about.name))


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[Any]]]:
    """A cell merged down a column gives its value to each row that it covers."""
    if sheet.start is None:
        return
    left = sheet.start[1]
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - left < sheet.width:
            merged.setdefault(top, []).append((column - left, bottom))
    carried: dict[int, tuple[int, Any]] = {}
    for index, cells in enumerate(sheet.iter_rows()):
        if cells.count("") == len(cells):
            continue
        for column, (bottom, value) in carried.items():
            if index <= bottom:
                cells[column] = value
        for column, bottom in merged.get(index, ()):
            carried[column] = (bottom, cells[column])
        while cells and cells[-1] == "":
            cells.pop()
        yield index + 1, cells


def _written(value: date | time | timedelta) -> str:
    """To the nearest second: a fraction of a day often falls a hair short of the minute."""
    if isinstance(value, datetime):
        return str(min(value, datetime.fromisoformat("9999-12-31")) + timedelta(seconds=0.5))[:19]
    if isinstance(value, date):
        return f"{value} 00:00:00"
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
