"""Reading a row's cells by their role."""

import re
from functools import lru_cache

from fiabilis_service.ingest.columns import Layout
from fiabilis_service.ingest.findings import Skip
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.cells import (
    BLANKS,
    Unreadable,
    fold,
    is_blank,
    is_error,
    plain,
    read_flag,
)
from fiabilis_service.ingest.values.dates import Clock, Stamp, make_day, read_clock, read_stamp
from fiabilis_service.ingest.values.durations import UNITS, read_duration
from fiabilis_service.ingest.values.numbers import read_number

NAME_CHARACTERS, DESCRIPTION_CHARACTERS = 200, 2000

_GROUPED = re.compile(r"[1-9]\d{0,2}([ ,.'])\d{3}(?:\1\d{3})*")
# What people write where there was no order. Taken for a number, it would merge unrelated events.
_NO_ORDER = re.compile(
    r"0+|x+|n[/.]?[acd]\.?|tbd|aucun|n[eé]ant|inconnu|unknown|divers|(?:sans|pas d|no )\D*", re.IGNORECASE
)
_number = lru_cache(maxsize=2**14, typed=True)(read_number)
_duration = lru_cache(maxsize=2**14, typed=True)(read_duration)


class Fields:
    """Each reader gives None for a blank cell or a missing column, and raises `Skip` for a bad cell."""

    def __init__(self, layout: Layout, timed: set[int]) -> None:
        self.layout = layout
        self._places: dict[Role, int] = {column.taken_for: at for at, column in enumerate(layout.columns)}
        self._timed = timed
        # In the service's own export every order number is a stored key.
        self._own_export = layout.has("date_only")
        self._in_utc = {
            place
            for place, column in enumerate(layout.columns)
            if {"utc", "gmt"} & {*fold(column.name).split()[-1:]}
        }

    def text(self, cells: list[str], role: Role, longest: int = NAME_CHARACTERS) -> str | None:
        place = self._places.get(role)
        if place is None or cells[place] in BLANKS:
            return None
        if cells[place][0] in "#E" and role != "description" and is_error(cells[place]):
            raise self.fault(cells, role, "error_cell")
        return " ".join(cells[place][: 2 * longest].split())[:longest].rstrip()

    def key(self, cells: list[str], role: Role) -> str | None:
        """Text that identifies something, and so may not be shortened."""
        text = self.text(cells, role, 2 * NAME_CHARACTERS)
        if text and len(text) > NAME_CHARACTERS:
            raise self.fault(cells, role, "too_long")
        if (
            text
            and role == "work_order"
            and not self._own_export
            and _NO_ORDER.fullmatch(text.removesuffix(".0"))
        ):
            return None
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
        if stamp and stamp.clock and (place not in self._timed or place in self._in_utc):
            return Stamp(stamp.day, self._zoned(stamp.clock, place) if place in self._timed else None)
        return stamp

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
            return self._zoned(read_clock(cells[place]), place)
        except Unreadable:
            raise self.fault(cells, role, "unreadable_time") from None

    def fault(self, cells: list[str], role: Role, code: str) -> Skip:
        place = self._places[role]
        return Skip(code, self.layout.columns[place].name, cells[place])

    def _zoned(self, clock: Clock, place: int) -> Clock:
        return Clock(clock.seconds, 0) if clock.offset is None and place in self._in_utc else clock

    def _filled(self, cells: list[str], role: Role) -> int | None:
        place = self._places.get(role)
        return None if place is None or is_blank(cells[place]) else place
