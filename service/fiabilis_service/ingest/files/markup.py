"""HTML tables and Excel 2003 XML, which Maximo and SAP among others save under the name of an xls file."""

from collections.abc import Iterator
from html.parser import HTMLParser
from typing import IO

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text
from fiabilis_service.ingest.files.sheet import Row, Sheet, too_wide
from fiabilis_service.ingest.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS

BLOCK_CHARACTERS = 2**16


def read_markup(text: IO[str]) -> Sheet:
    return Sheet(None, _rows(text))


def _rows(text: IO[str]) -> Iterator[Row]:
    parser = _TableParser()
    try:
        while block := text.read(BLOCK_CHARACTERS):
            parser.feed(block)
            yield from parser.rows
            parser.rows.clear()
            if len(parser.rawdata) > MAX_LINE_CHARACTERS:
                raise _no_table()
    except AssertionError:  # How html.parser reports a malformed declaration.
        raise _no_table() from None
    parser.end_row()
    yield from parser.rows
    if not parser.count:
        raise _no_table()


def _no_table() -> InvalidInput:
    reason = Text(
        "The file is HTML or XML with no readable table. Export it as CSV, xlsx or JSON.",
        "Le fichier est du HTML ou du XML sans tableau lisible. Exportez-le en CSV, xlsx ou JSON.",
    )
    return InvalidInput(reason, "file")


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.count = 0
        self._cells: list[list[str]] = []
        self._open: list[str] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        if tag in ("tr", "row"):
            self.end_row()
        elif tag in ("td", "th", "cell"):
            sizes = {name: int(value[:6]) for name, value in attrs if value and value.isdecimal()}
            before = max(sizes.get("ss:index", 0) - 1 - len(self._cells), 0)
            after = max(sizes.get("colspan", 1) - 1, sizes.get("ss:mergeacross", 0))
            if len(self._cells) + before + after > MAX_COLUMNS:
                raise too_wide(self.count + 1)
            self._open = []
            self._cells += [*[[""]] * before, self._open, *[[""]] * after]
        elif tag == "br":
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "tr", "row", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self._open.append(data)

    def end_row(self) -> None:
        if self._cells:
            self.count += 1
            self.rows.append((self.count, ["".join(parts) for parts in self._cells]))
        self._cells, self._open = [], None
