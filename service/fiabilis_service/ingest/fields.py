"""Reading a row's cells by their role."""

import re
from functools import lru_cache

from fiabilis_service.ingest.columns import Layout
from fiabilis_service.ingest.findings import Skip
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.cells import BLANKS, Unreadable, fold, is_blank, plain, read_flag
from fiabilis_service.ingest.values.dates import Clock, Stamp, make_day, read_clock, read_stamp
from fiabilis_service.ingest.values.durations import UNITS, read_duration
from fiabilis_service.ingest.values.numbers import read_number

NAME_CHARACTERS, DESCRIPTION_CHARACTERS = 200, 2000

_GROUPED = re.compile(r"[1-9]\d{0,2}([ ,.'])\d{3}(?:\1\d{3})*")
_number = lru_cache(maxsize=2**14, typed=True)(read_number)
_duration = lru_cache(maxsize=2**14, typed=True)(read_duration)


class Fields:
    """Each reader gives None for a blank cell or a missing column, and raises `Skip` for a bad cell."""

    def __init__(self, layout: Layout, timed: set[int]) -> None:
        self.layout = layout
        self._places: dict[Role, int] = {column.taken_for: at for at, column in enumerate(layout.columns)}
        self._timed = timed

    def text(self, cells: list[str], role: Role, longest: int = NAME_CHARACTERS) -> str | None:
        place = self._places.get(role)
        if place is None or cells[place] in BLANKS:
            return None
        return " ".join(cells[place][: 2 * longest].split())[:longest].rstrip()

    def key(self, cells: list[str], role: Role) -> str | None:
        """Text that identifies something, and so may not be shortened."""
        text = self.text(cells, role, 2 * NAME_CHARACTERS)
        if text and len(text) > NAME_CHARACTERS:
            raise self.fault(cells, role, "too_long")
        # A spreadsheet or a data frame may have dressed it as a number.
        if text and text.endswith(".0") and text[:-2].isdecimal():
            return text[:-2]
        if text and role == "work_order" and _GROUPED.fullmatch(text):
            return "".join(filter(str.isdecimal, text))
        return text

    def flag(self, cells: list[str], role: Role) -> bool:
        try:
            return role in self._places and read_flag(cells[self._places[role]])
        except Unreadable:
            raise self.fault(cells, role, "unreadable_flag") from None

    def number(self, cells: list[str], role: Role) -> float | None:
        if (place := self._filled(cells, role)) is None:
            return None
        try:
            return _number(cells[place], self.layout.columns[place].decimal_mark)
        except Unreadable:
            raise self.fault(cells, role, "unreadable_number") from None

    def hours(self, cells: list[str], role: Role) -> float | None:
        if (place := self._filled(cells, role)) is None:
            return None
        column = self.layout.columns[place]
        unit = column.duration_unit or "hours"
        if role == "downtime" and (written := self.text(cells, "duration_unit")):
            if fold(written) not in UNITS:
                raise self.fault(cells, "duration_unit", "unreadable_duration")
            unit = UNITS[fold(written)]
        try:
            return _duration(cells[place], unit, column.decimal_mark)
        except Unreadable:
            raise self.fault(cells, role, "unreadable_duration") from None

    def stamp(self, cells: list[str], role: Role) -> Stamp | None:
        if (place := self._filled(cells, role)) is None:
            return None
        try:
            stamp = read_stamp(cells[place], self.layout.columns[place].date_order)
        except Unreadable:
            raise self.fault(cells, role, "unreadable_date") from None
        return Stamp(stamp.day, None) if stamp and stamp.clock and place not in self._timed else stamp

    def stamp_in_parts(self, cells: list[str]) -> Stamp | None:
        parts = [self.text(cells, part, 20) or "" for part in ("year", "month", "day")]
        if not any(parts):
            return None
        try:
            day = make_day(*(plain(part).removesuffix(".0") for part in parts))
        except Unreadable:
            day = None
        if day is None:
            raise Skip("unreadable_date", self.layout.name("day"), " / ".join(parts))
        return Stamp(day, None)

    def clock(self, cells: list[str], role: Role) -> Clock | None:
        if (place := self._filled(cells, role)) is None:
            return None
        try:
            return read_clock(cells[place])
        except Unreadable:
            raise self.fault(cells, role, "unreadable_time") from None

    def fault(self, cells: list[str], role: Role, code: str) -> Skip:
        place = self._places[role]
        return Skip(code, self.layout.columns[place].name, cells[place])

    def _filled(self, cells: list[str], role: Role) -> int | None:
        place = self._places.get(role)
        return None if place is None or is_blank(cells[place]) else place
