"""CSV and its relatives, broken quoting included."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.ingest.files.sheet import Dialect, Row, Sheet, too_wide
from fiabilis_service.ingest.headers import known_headers
from fiabilis_service.ingest.limits import HEADER_ROWS, MAX_CELL_LINES, MAX_LINE_CHARACTERS

# The rarer in ordinary text, the earlier: it wins a tie.
SEPARATORS = "\t;|,"
SAMPLE_LINES = 200
# A spreadsheet may pad each line to its last column.
MAX_SEPARATORS = 2**14
# How many times over a file may be read in search of closing quotes.
REREADS = 20

_TANGLED = Text(
    "Too many quotes are opened and never closed. Export the file again, as xlsx if possible.",
    "Trop de guillemets sont ouverts sans être fermés. Refaites l’export, si possible en xlsx.",
)
_DECLARED = re.compile(r'"?sep=([^"\w])"?[,;]*', re.IGNORECASE)
_ONE_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*+"')


def read_delimited(text: IO[str], separator: str | None, dialect: Dialect) -> Sheet:
    lines = _lines(text)
    sample = list(islice(lines, SAMPLE_LINES))
    if sample and (declared := _DECLARED.fullmatch(sample[0])):
        separator, sample = separator or declared[1], sample[1:]
    if all(_ONE_QUOTED_CELL.fullmatch(line) for line in sample if line):
        # A spreadsheet opened it with the wrong separator and saved each line as one cell.
        sample, lines = [_unquoted(line) for line in sample], map(_unquoted, lines)
    dialect.separator = separator or _likeliest_separator(sample)
    records = _Records(chain(sample, lines), dialect.separator, _shape(sample, dialect.separator)[1])
    return Sheet(None, iter(records), delimited=True)


def _lines(text: IO[str]) -> Iterator[str]:
    while line := text.readline(MAX_LINE_CHARACTERS + 1):
        if len(line) > MAX_LINE_CHARACTERS:
            reason = say(
                "A line is longer than {limit} characters: this is not a table.",
                "Une ligne dépasse {limit} caractères : ce n’est pas un tableau.",
                limit=MAX_LINE_CHARACTERS,
            )
            raise InvalidInput(reason, "file")
        yield line.rstrip("\n\x1a")


def _unquoted(line: str) -> str:
    return line[1:-1].replace('""', '"') if _ONE_QUOTED_CELL.fullmatch(line) else line


def _shape(sample: list[str], separator: str) -> tuple[int, int]:
    """How many records have the commonest width above one, and that width."""
    widths = Counter(len(cells) for _, cells in _Records(sample, separator, None) if len(cells) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 1))


def _likeliest_separator(sample: list[str]) -> str:
    """Decimal commas can be as regular as the true separator, but a header has none."""

    def evidence(separator: str) -> tuple[int, int]:
        rows = [cells for _, cells in _Records(sample[:HEADER_ROWS], separator, None)]
        return min(max(map(known_headers, rows), default=0), 2), _shape(sample, separator)[0]

    return max(
        (mark for mark in SEPARATORS if any(mark in line for line in sample)), key=evidence, default=","
    )


def _alike(cells: list[str], others: list[str]) -> bool:
    """Whether two lines look like two records: as many cells, with figures in the same one."""
    return len(cells) == len(others) and any(
        one[:1].isdigit() and other[:1].isdigit() for one, other in zip(cells, others, strict=True)
    )


class _Records:
    """Unlike the csv module, never lets one stray quote swallow the rows that follow."""

    def __init__(self, lines: Iterable[str], separator: str, width: int | None) -> None:
        self._lines = iter(lines)
        self._ahead: deque[str] = deque()
        self._separator = separator
        self._width = width
        self._patience = MAX_LINE_CHARACTERS
        mark = re.escape(separator)
        end = rf" *(?={mark}|\Z)" if separator != " " else r"(?= |\Z)"
        self._quoted = re.compile(rf' *=?"((?:[^"]|"")*+)"{end}')
        self._quoted_cell = re.compile(rf"(?:^|{mark}){self._quoted.pattern}")
        self._backslashed = re.compile(rf' *"((?:[^"\\]|\\.)*+)"{end}')
        self._loosely_quoted = re.compile(rf' *"(.{{0,2000}}?)"{end}')
        self._open = re.compile(r' *"(?:[^"]|"")*+\Z')

    def __iter__(self) -> Iterator[Row]:
        number = 0
        while (line := self._ahead.popleft() if self._ahead else next(self._lines, None)) is not None:
            number += 1
            self._patience += REREADS * len(line)
            if line.count(self._separator) > MAX_SEPARATORS:
                raise too_wide(number)
            yield number, self._with_quotes(line) if '"' in line else line.split(self._separator)

    def _with_quotes(self, line: str) -> list[str]:
        cells, unclosed = self._split(line)
        if unclosed and (joined := self._continued(line, cells)):
            return joined
        if len(cells) != self._width == line.count(self._separator) + 1 and line.count('"') % 2:
            return line.split(self._separator)
        return cells

    def _split(self, text: str) -> tuple[list[str], bool]:
        """Its cells, and whether one of them opens a quote that is not closed."""
        cells: list[str] = []
        unclosed = False
        position = 0
        while position <= len(text):
            end = text.find(self._separator, position)
            cell = text[position : (end := len(text) if end < 0 else end)]
            if '"' in cell:
                if found := self._quoted.match(text, position):
                    cell, end = found[1].replace('""', '"'), found.end()
                elif found := self._backslashed.match(text, position):
                    cell, end = found[1].replace('\\"', '"'), found.end()
                elif self._open.match(text, position):
                    unclosed = True
                elif found := self._loosely_quoted.match(text, position):
                    cell, end = found[1], found.end()
            cells.append(cell)
            position = end + 1
        return cells, unclosed

    def _continued(self, line: str, own: list[str]) -> list[str] | None:
        """The record that a multi-line cell makes, or None if the open quote is a stray one."""
        text = line
        for count in range(1, MAX_CELL_LINES):
            if len(self._ahead) < count:
                self._ahead.extend(islice(self._lines, 1))
            if len(self._ahead) < count or len(text) > MAX_LINE_CHARACTERS:
                return None
            following = self._ahead[count - 1]
            if len(own) == self._width and _alike(own, self._split(following)[0]):
                return None
            text += "\n" + following
            closes = '"' in following.replace('""', "")
            self._patience -= len(text) if closes else len(following) + 1
            if self._patience < 0:
                raise InvalidInput(_TANGLED, "file")
            if closes:
                cells, unclosed = self._split(text)
                if not unclosed:
                    if len(cells) > (self._width or len(cells)) or not self._quoted_breaks(text):
                        return None
                    for _ in range(count):
                        self._ahead.popleft()
                    return cells
        return None

    def _quoted_breaks(self, text: str) -> bool:
        """Whether every line break lies inside a well-quoted cell."""
        return "\n" not in self._quoted_cell.sub("", text)
