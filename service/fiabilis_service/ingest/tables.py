"""From a sheet's rows to a table: finding its header, and setting aside what is not a record."""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, islice

from fiabilis_service.ingest.files.sheet import Row, Sheet, too_wide
from fiabilis_service.ingest.headers import LONGEST_HEADER, header_unit, is_duration, known_headers
from fiabilis_service.ingest.limits import HEADER_ROWS, MAX_COLUMNS
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.ingest.spool import Spool
from fiabilis_service.ingest.values.cells import BLANKS, fold, is_error
from fiabilis_service.ingest.values.durations import UNITS

SAMPLE_VALUES = 50
# What a cell takes in memory beside its text.
CELL_BYTES = 60

_INVISIBLE = re.compile("[\x00\u200b\u200e\u200f\u2060\ufeff]")
_RULE = re.compile(r"[-=_+|:*]*")
_FIGURES = re.compile(r"[-+]?\d[\d\s.,:/Th-]*")


@dataclass(frozen=True)
class Table:
    sheet: str | None
    header_row: int
    headers: list[str]
    # Each has one cell per header.
    rows: Spool[Row]
    # Row number, reason and value of the rows that are not records.
    set_aside: Spool[tuple[int, str, str | None]]
    # For each column, its first different values that are not empty.
    samples: list[list[str]]

    def __len__(self) -> int:
        return len(self.rows) + len(self.set_aside)


def read_table(
    sheet: Sheet, options: ImportMapping, files: ExitStack, count_row: Callable[[int], None]
) -> Table | None:
    """None if the sheet is blank."""
    # A short row counts as wide as its table, to which it is padded.
    width = 0
    rows = _filled(sheet.rows, lambda cells: count_row(max(cells, width)))
    head = _head(rows, options.header_row or 0)
    if not head:
        return None
    place = 0 if sheet.headed else _header_place(head, options)
    number, names = (0, []) if place is None else head[place]
    body = head if place is None else head[place + 1 :]
    widest = max(len(cells) for _, cells in head[place or 0 :])
    width = len(names) if sheet.delimited and names else widest
    # Empty cells beyond the last name are padding.
    while width > 1 and not any(any(cells[width - 1 : width]) for _, cells in head[place or 0 :]):
        width -= 1
    if width > MAX_COLUMNS:
        raise too_wide(number)
    names = (names + [""] * width)[:width]
    headers = names
    if body and (with_units := _with_units(names, body[0][1])):
        headers, body = with_units, body[1:]
    table = Table(sheet.name, number, _distinct(headers), Spool(files), Spool(files), [[] for _ in names])
    titles = {tuple(filter(None, cells)) for _, cells in head[: place or 0]}
    _fill(table, chain(body, rows), names, titles, sheet.delimited)
    table.rows.set_down()
    for batch in table.rows.batches():
        for sample, column in zip(
            table.samples, zip(*(cells for _, cells in batch), strict=True), strict=True
        ):
            if len(sample) < SAMPLE_VALUES:
                values = islice(filter(None, dict.fromkeys((*sample, *column))), SAMPLE_VALUES)
                sample[:] = dict.fromkeys(value[:LONGEST_HEADER] for value in values)
    return table


def _head(rows: Iterator[Row], header_row: int) -> list[Row]:
    """The rows around the header. Of a long preamble, only the end is kept."""
    above: deque[Row] = deque(maxlen=HEADER_ROWS)
    for row in rows:
        above.append(row)
        if row[0] >= header_row:
            break
    return [*above, *islice(rows, HEADER_ROWS - 1)]


def _filled(rows: Iterator[Row], count_row: Callable[[int], None]) -> Iterator[Row]:
    for number, cells in rows:
        count_row(len(cells))
        whole = "".join(cells)
        if not whole.isprintable():
            cells = [_INVISIBLE.sub("", cell) if _INVISIBLE.search(cell) else cell for cell in cells]
        # Only plain text is stripped: a `Typed` cell would lose its type.
        cells = [cell.strip() if type(cell) is str else cell for cell in cells]
        # Formulas that were filled down beyond the records leave rows of errors.
        errors = "#" in whole and all(cell in BLANKS or is_error(cell) for cell in cells)
        if not errors and not _RULE.fullmatch("".join(cells)):
            yield number, cells


def _header_place(head: list[Row], options: ImportMapping) -> int | None:
    if options.header_row is not None:
        places = (place for place, (number, _) in enumerate(head) if number >= options.header_row)
        return next(places, None) if options.header_row else None
    filled = [[cell for cell in cells[: MAX_COLUMNS + 1] if cell] for _, cells in head]
    scores = [
        known_headers(cells) + len(options.columns.keys() & cells) - _figures(cells) if cells else 0
        for cells in filled
    ]
    usual = Counter(map(len, filled)).most_common(1)[0][0]
    first_wide = next(place for place, cells in enumerate(filled) if len(cells) >= usual)
    best = scores.index(max(scores))
    # Once records have begun, a row with known words is one of them, or the header of another table.
    records = sum(len(cells) >= max(usual, 3) and _figures(cells) > 0 for cells in filled[first_wide:best])
    if scores[best] >= 2 and (records < 2 or scores[first_wide] < 2):
        return best
    return None if _figures(filled[first_wide]) and scores[first_wide] < 1 else first_wide


def _figures(cells: list[str]) -> int:
    return sum(_FIGURES.fullmatch(cell) is not None for cell in cells)


def _with_units(names: list[str], below: list[str]) -> list[str] | None:
    """The headers completed by the row below them, if it gives their units."""
    words = [fold(cell[:LONGEST_HEADER]) for cell in below]
    if any(map(str.isdigit, "".join(words))):
        return None
    units = [word if word in UNITS else "" for word in words] + [""] * len(names)
    of_durations = any(unit and is_duration(name) for name, unit in zip(names, units, strict=False))
    if not of_durations and not all(re.fullmatch(r"|[(\[].*[)\]]", cell) for cell in below):
        return None
    pairs = zip(names, units, strict=False)
    return [f"{name} ({unit})" if unit and not header_unit(name) else name for name, unit in pairs]


def _distinct(names: list[str]) -> list[str]:
    headers: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        header = stem = " ".join(name.split())[:LONGEST_HEADER] or f"column {place}"
        copy = 1
        while header in headers:
            copy += 1
            header = f"{stem} ({copy})"
        headers[header] = None
    return list(headers)


def _fill(
    table: Table, rows: Iterator[Row], names: list[str], titles: set[tuple[str, ...]], delimited: bool
) -> None:
    width, named = len(names), set(names) - {""}
    title_starts = {title[0] for title in titles}
    # Where each column is, after a second header that has them in another order.
    places: list[int] | None = None
    foreign = False
    for number, cells in rows:
        first = cells[0] or next(filter(None, cells))
        if first in title_starts and tuple(filter(None, cells)) in titles:
            table.set_aside.append((number, "repeated_header", None))
        elif not named.isdisjoint(cells) and len(named.intersection(cells)) >= max(2, len(named) / 2):
            table.set_aside.append((number, "repeated_header", None))
            foreign = not named.issubset(cells)
            same = foreign or (cells + [""] * width)[:width] == names
            places = None if same else [cells.index(name) if name else -1 for name in names]
        elif foreign:
            table.set_aside.append((number, "other_table", None))
        elif places is None and delimited and any(cells[width:]):
            table.set_aside.append((number, "extra_cells", next(filter(None, cells[width:]))))
        else:
            if places is not None:
                cells = [cells[at] if 0 <= at < len(cells) else "" for at in places]
            elif len(cells) != width:
                cells = (cells + [""] * width)[:width]
            table.rows.append((number, cells), len("".join(cells)) + CELL_BYTES * width)
