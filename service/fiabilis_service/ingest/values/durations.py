"""Durations: `2,5`, `41h45`, `40:00:00`, `1 j 4 h`, `PT2H30M`."""

import re
from datetime import datetime
from typing import Literal, TypeAlias

from fiabilis_service.ingest.limits import MAX_HOURS
from fiabilis_service.ingest.values.cells import Unreadable, plain
from fiabilis_service.ingest.values.numbers import DecimalMark, read_number

Unit: TypeAlias = Literal["seconds", "minutes", "hours", "days", "hundredths", "hours_minutes"]

PER_HOUR: dict[Unit, float] = {"seconds": 3600, "minutes": 60, "hours": 1, "days": 1 / 24, "hundredths": 100}
_UNIT_WORDS: dict[Unit, str] = {
    "seconds": "s sec secs second seconds seconde secondes",
    "minutes": "m mn min mins minute minutes",
    "hours": "h hr hrs hour hours heure heures std",
    "days": "d j jr jrs day days jour jours tag",
}
UNITS: dict[str, Unit] = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}

_CLOCK = re.compile(
    r"(?:(\d{1,4})(?: ?(?:days?|jours?|d|j),? ?|\.))?(\d{1,6}):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?"
)
_TERM = re.compile(r"(\d[\d.,]*(?: \d{3}(?:[.,]\d+)?)*) ?([a-z]*)\.?(?:,? ?(?:et |and )?)")
# A spreadsheet cell of 40 h, formatted as a time of day, is saved as a date just after its epoch.
_AFTER_EPOCH = re.compile(r"(1899-12-3[01]|1900-0[12]-\d\d)(?:[ t]\d\d:\d\d:\d\d)?")


def read_duration(cell: str, unit: Unit, mark: DecimalMark | None) -> float:
    """In hours. `unit` is that of a bare number; with minutes or seconds, 3:20 is 3 min 20 s."""
    text = plain(cell)
    if clock := _CLOCK.fullmatch(text):
        days, whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
        hours = 24 * days + whole + minutes / 60 + seconds / 3600
        if clock[1] is None and clock[4] is None and unit in ("minutes", "seconds"):
            hours /= 60
    elif _AFTER_EPOCH.fullmatch(text):
        hours = _since_epoch(text)
    elif terms := duration_terms(text):
        hours = sum(read_number(number, mark) / PER_HOUR[its_unit] for number, its_unit in terms)
    elif unit == "hours_minutes":
        # 1.30 is an hour and a half.
        whole, minutes = divmod(round(100 * read_number(cell, mark), 6), 100)
        hours = whole + minutes / 60 if minutes < 60 else -1
    else:
        hours = read_number(cell, mark) / PER_HOUR[unit]
    if not 0 <= hours <= MAX_HOURS:
        raise Unreadable
    return hours


def duration_terms(text: str) -> list[tuple[str, Unit]]:
    """The numbers of a `plain` duration that names its units. Empty for any other text."""
    if re.match(r"p(t|\d+d)", text):
        text = text[1:].replace("t", "")
    terms: list[tuple[str, Unit]] = []
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None:
            return []
        unit = UNITS.get(term[2])
        if not term[2] and terms and re.fullmatch(r"[0-5]?\d", term[1]):
            following: dict[Unit, Unit] = {"hours": "minutes", "minutes": "seconds"}
            unit = following.get(terms[-1][1])
        if unit is None or (terms and PER_HOUR[unit] <= PER_HOUR[terms[-1][1]]):
            return []
        terms.append((term[1], unit))
        position = term.end()
    return terms


def _since_epoch(text: str) -> float:
    try:
        return (
            max((datetime.fromisoformat(text) - datetime.fromisoformat("1899-12-31")).total_seconds(), 0)
            / 3600
        )
    except ValueError:
        raise Unreadable from None
