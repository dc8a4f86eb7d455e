"""What a reader of any format gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say
from fiabilis_service.ingest.limits import MAX_COLUMNS
from fiabilis_service.ingest.values.cells import Typed

# Its number as a spreadsheet shows it, and its cells.
Row: TypeAlias = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    name: str | None
    rows: Iterator[Row]
    # In delimited text, a cell beyond the header means that the row's cells have shifted.
    delimited: bool = False
    # Whether the first row is known to be the header.
    headed: bool = False


@dataclass
class Dialect:
    """How the file turned out to be written."""

    format: str = "csv"
    encoding: str | None = None
    separator: str | None = None
    doubtful_encoding: bool = False


def cell_text(value: object) -> str:
    """A value of a workbook or of JSON, as the text that a CSV file would hold."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else Typed(f"{value:.15g}")
    return "" if value is None else str(value).upper()


def too_wide(row: int) -> InvalidInput:
    reason = say(
        "Row {row} has more than {limit} columns. Export fewer.",
        "La ligne {row} compte plus de {limit} colonnes. Exportez-en moins.",
        row=row,
        limit=MAX_COLUMNS,
    )
    return InvalidInput(reason, "file")
