"""Clocks that count the hours for which an asset is required: all of them, or its opening hours."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Protocol, TypeAlias, get_args
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, ValidationError

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.indicators.spans import Spans
from fiabilis_models.text import Text
from fiabilis_service.history.moments import DAY, HOUR, WEEK
from fiabilis_service.store.assets import OpeningHours

Weekday: TypeAlias = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
HOURS_A_WEEK = 168
_FIRST_MONDAY = 4 * DAY
_TIME = r"(?:[01][0-9]|2[0-3]):[0-5][0-9]"

_Shifts: TypeAlias = Annotated[
    list[Annotated[str, Field(pattern=rf"^{_TIME}-(?:{_TIME}|24:00)$")]], Field(max_length=12)
]
_Written: TypeAlias = Annotated[float, Field(ge=0.1, le=HOURS_A_WEEK, strict=True)] | dict[Weekday, _Shifts]
_WRITTEN: TypeAdapter[Any] = TypeAdapter(_Written)
_NOT_OPENING_HOURS = Text(
    'Give the opening hours as hours a week, from 0.1 to 168, or as shifts: {"monday": ["06:00-22:00"]}.',
    "Donnez le temps d’ouverture en heures par semaine, de 0,1 à 168, ou par postes : "
    '{"monday": ["06:00-22:00"]}.',
)


def _read_opening_hours(value: object) -> OpeningHours:
    try:
        hours: OpeningHours = _WRITTEN.validate_python(value)
    except ValidationError:
        raise InvalidInput(_NOT_OPENING_HOURS) from None
    if isinstance(hours, dict) and not any(hours.values()):
        raise InvalidInput(_NOT_OPENING_HOURS)
    return hours


WrittenOpeningHours: TypeAlias = Annotated[
    OpeningHours,
    PlainValidator(_read_opening_hours, json_schema_input_type=_Written),
    PlainSerializer(lambda hours: hours, return_type=int | OpeningHours),
]


class Clock(Protocol):
    def hours(self, instants: Floats) -> Floats:
        """Hours counted up to each instant, from an origin that stays the same."""

    def stopped(self, starts: Floats, ends: Floats) -> Floats:
        """The hours lost by stops."""


@dataclass(frozen=True)
class EvenClock:
    """Opening hours spread evenly over the week. With 168 of them it is the calendar."""

    hours_a_week: float = HOURS_A_WEEK

    def hours(self, instants: Floats) -> Floats:
        return instants / HOUR * (self.hours_a_week / HOURS_A_WEEK)

    def stopped(self, starts: Floats, ends: Floats) -> Floats:
        # A stop begins while the asset is required, so a short one is lost in full.
        days, rest = np.divmod(ends - starts, DAY)
        hours_a_day = self.hours_a_week / 7
        return np.asarray(days * hours_a_day + np.minimum(rest / HOUR, hours_a_day))


class ShiftClock:
    """Shifts in local time. A shift across a clock change lasts an hour more or less."""

    def __init__(self, shifts: Mapping[str, Sequence[str]], zone: str, first: float, last: float) -> None:
        """It is right between the instants `first` and `last`."""
        self._week = _weekly_spans(shifts)
        years = range(datetime.fromtimestamp(first, UTC).year, datetime.fromtimestamp(last, UTC).year + 1)
        changes = [change for year in years for change in _clock_changes(zone, year)]
        opening = datetime(years[0], 1, 1, tzinfo=UTC).timestamp()
        self._changes = np.array(changes, dtype=float)
        self._offsets = np.array([_offset(zone, at) for at in (opening, *changes)])
        jumps = self._wall(self._changes + self._offsets[1:]) - self._wall(self._changes + self._offsets[:-1])
        self._skipped = np.concatenate(([0.0], np.cumsum(jumps)))

    def hours(self, instants: Floats) -> Floats:
        era = np.searchsorted(self._changes, instants, side="right")
        return np.asarray((self._wall(instants + self._offsets[era]) - self._skipped[era]) / HOUR)

    def stopped(self, starts: Floats, ends: Floats) -> Floats:
        return self.hours(ends) - self.hours(starts)

    def _wall(self, local: Floats) -> Floats:
        weeks, rest = np.divmod(local - _FIRST_MONDAY, WEEK)
        return np.asarray(weeks * self._week.length + self._week.before(rest))


def clock_of(opening_hours: OpeningHours | None, zone: str, first: float, last: float) -> Clock:
    if isinstance(opening_hours, dict):
        return ShiftClock(opening_hours, zone, first, last)
    return EvenClock(opening_hours or HOURS_A_WEEK)


def _weekly_spans(shifts: Mapping[str, Sequence[str]]) -> Spans:
    """In seconds from Monday 00:00. A shift that does not end after it begins ends on the next day."""
    spans = []
    for number, weekday in enumerate(get_args(Weekday)):
        for shift in shifts.get(weekday, ()):
            hour, minute, end_hour, end_minute = map(int, re.split("[-:]", shift))
            start = hour * HOUR + minute * 60
            length = (end_hour * HOUR + end_minute * 60 - start) % DAY or DAY
            start += number * DAY
            spans += [(start, min(start + length, WEEK)), (0, max(start + length - WEEK, 0))]
    starts, ends = np.array(spans, dtype=float).T
    return Spans.union(starts, ends)


def _offset(zone: str, at: float) -> float:
    offset = datetime.fromtimestamp(at, ZoneInfo(zone)).utcoffset()
    return offset.total_seconds() if offset else 0.0


@lru_cache(maxsize=10_000)
def _clock_changes(zone: str, year: int) -> tuple[int, ...]:
    first, last = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (year, year + 1))
    changes = []
    for before, after in pairwise([*range(first, last, WEEK), last]):
        if (offset := _offset(zone, before)) != _offset(zone, after):
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (middle, after) if _offset(zone, middle) == offset else (before, middle)
            changes.append(after)
    return tuple(changes)
