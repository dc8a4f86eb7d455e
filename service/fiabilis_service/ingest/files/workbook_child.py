"""Prints a workbook as lines of JSON: a sheet's name, then its rows as [number, cells].

A script for a process of its own, since one far-away cell makes the library ask for gigabytes.
It imports nothing of Fiabilis, so that it starts quickly.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

DAMAGED, PROTECTED, TOO_LARGE = 10, 11, 12


def main(path: str, memory_bytes: int, seconds: int, most_bytes: int) -> int:
    _limit(memory_bytes, seconds)
    try:
        for item in _items(CalamineWorkbook.from_path(path)):
            most_bytes -= sys.stdout.write(json.dumps(item, default=_written) + "\n")
            if most_bytes < 0:
                return TOO_LARGE
    except PasswordError:
        return PROTECTED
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
