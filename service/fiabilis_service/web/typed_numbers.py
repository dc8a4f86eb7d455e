"""Numbers as people type or paste them."""

import re

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Language, Text, say
from fiabilis_service.ingest.values.cells import Unreadable
from fiabilis_service.ingest.values.numbers import DecimalMark, number_readings

_QUOTED_CHARACTERS = 40


def amount(text: str, language: Language) -> float | None:
    """None if the field is empty."""
    return _numbers([text.strip()], language)[0] if text.strip() else None


def costs(preventive: str, failure: str, language: Language) -> dict[str, float]:
    """As a request takes them: both, or none."""
    first, second = amount(preventive, language), amount(failure, language)
    if first is None and second is None:
        return {}
    if first is None or second is None or min(first, second) <= 0:
        raise InvalidInput(
            Text("Give both costs, above zero.", "Indiquez les deux coûts, supérieurs à zéro.")
        )
    return {"preventive_cost": first, "failure_cost": second}


def column(text: str, language: Language) -> list[float]:
    """One number a line, under an optional header, or all on one line between semicolons or tabs."""
    cells = [line.strip() for line in text.splitlines() if line.strip()]
    if len(cells) == 1:
        cells = [cell.strip() for cell in re.split(r"[;\t]", cells[0]) if cell.strip()]
    elif cells and not re.search(r"\d", cells[0]):
        cells = cells[1:]
    # Several numbers on a line, such as "120 340", would pass for one with grouped digits.
    spaced = r"\d \d" if len(cells) == 1 else r"\d \d+ \d"
    for cell in cells:
        if re.search(rf"\t|,.*,|{spaced}", cell):
            raise _unreadable(cell)
    return _numbers(cells, language)


def _numbers(cells: list[str], language: Language) -> list[float]:
    """The language settles 1,234 only if no other cell does."""
    comma_first = language == "fr" and any("," in cell for cell in cells)
    marks: list[DecimalMark] = ["comma", "point"] if comma_first else ["point", "comma"]
    readings = []
    for cell in cells:
        try:
            readings.append(number_readings(cell))
        except Unreadable:
            raise _unreadable(cell) from None
        if not (marks := [mark for mark in marks if mark in readings[-1]]):
            raise _unreadable(cell)
    return [reading[marks[0]] for reading in readings]


def _unreadable(cell: str) -> InvalidInput:
    reason = say(
        "“{cell}” cannot be read as one number. Write one in each line or field, without grouping its "
        "digits, and keep to one decimal mark.",
        "« {cell} » ne se lit pas comme un seul nombre. Écrivez-en un par ligne ou par champ, sans grouper "
        "ses chiffres, et gardez le même séparateur décimal.",
        cell=cell[:_QUOTED_CHARACTERS],
    )
    return InvalidInput(reason)
