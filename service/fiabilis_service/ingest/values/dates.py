"""Dates and times of day, in French and English, as they are written: no time zone is applied here."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from fiabilis_service.ingest.values.cells import Unreadable, plain

DateOrder: TypeAlias = Literal["day_first", "month_first", "year_first"]

FIRST_YEAR, LAST_YEAR = 1901, 2200
DAY_SECONDS = 86_400
SPREADSHEET_EPOCH = date(1899, 12, 30)
# 1954 to 2064. Outside this range a number in a date column is more likely something else.
FIRST_SERIAL, LAST_SERIAL = 20_000, 60_000
# As POSIX reads a two-digit year: 69 is 1969 and 68 is 2068.
CENTURY_PIVOT = 69

_MONTH_NAMES = (
    "january janvier jan janv",
    "february fevrier feb fev fevr",
    "march mars mar",
    "april avril apr avr",
    "may mai",
    "june juin jun",
    "july juillet jul juil juill",
    "august aout aug aou",
    "september septembre sep sept",
    "october octobre oct",
    "november novembre nov",
    "december decembre dec",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4, "pst": -8, "pdt": -7}

_WEEKDAY = re.compile(
    r"^(?:le )?(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|lun(?:di)?|mardi|mar(?=\.? \d+(?:er)?(?: [a-z]{3}|/))|mer(?:credi)?|jeu(?:di)?|ven(?:dredi)?"
    r"|sam(?:edi)?|dim(?:anche)?)\b[., ]*|^le "
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:(?: ?h ?|[:.])(?P<minute>\d\d?)(?:[:.](?P<second>\d\d?)(?:[.,]\d+)?)?"
    r"(?: ?(?:h|mi?n))?| ?h|(?= ?[ap]\.? ?m))(?: ?(?P<half>[ap])\.? ?m\.?)?"
    rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})?(?: ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_CLOCK_ALONE = re.compile(_CLOCK, re.ASCII)
_DAY_AND_CLOCK = re.compile(rf"(?P<day>.{{5,}}?)(?:t|,? (?:a |at |- )?){_CLOCK}", re.ASCII)
# Nearly all cells, which this reads several times faster.
_USUAL = re.compile(
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})(?:[ T]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?)?", re.ASCII
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[t ]?(\d\d)(\d\d)(\d\d)?(z?)", re.ASCII)
_NUMERIC_DAY = re.compile(r"(\d{1,4})(?: ?([-/.]) ?| )(\d\d?)(?: ?[-/.] ?| )(\d{1,4})\.?", re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_UNIX = re.compile(r"(1\d{9})(?:\d{3})?|/date\((\d{9,10})\d{3}(?:\+0000)?\)/", re.ASCII)
# What SAP and SQL Server write for a date that was never set.
_NO_DATE = re.compile(r"(?:0[0./-]*|1900-01-01|1899-12-3[01]|01[./]01[./]1900|9999-12-31|31[./]12[./]9999)")


class Clock(NamedTuple):
    seconds: int
    """Since midnight."""
    offset: int | None = None
    """Seconds east of UTC, if the cell says."""


class Stamp(NamedTuple):
    day: date
    clock: Clock | None


def read_stamp(cell: str, order: DateOrder | None) -> Stamp | None:
    """None for a date that was never set. `order` is that of a date in figures that needs one."""
    day, clock = split_stamp(cell)
    readings = day_readings(day)
    if found := readings.get(None) or readings.get(order):
        return Stamp(found, clock)
    if _NO_DATE.fullmatch(day):
        return None
    raise Unreadable


def split_stamp(cell: str) -> tuple[str, Clock | None]:
    """The part that gives the day, for `day_readings`, and the time of day."""
    if usual := _USUAL.fullmatch(cell):
        return usual[1], Clock(3600 * int(usual[2]) + 60 * int(usual[3]) + int(usual[4] or 0)) if usual[
            2
        ] else None
    text = _WEEKDAY.sub("", plain(cell))
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or 0}{compact[5]}"
    if both := _DAY_AND_CLOCK.fullmatch(text):
        return both["day"], _clock(both)
    if _SERIAL.fullmatch(text) and FIRST_SERIAL <= (serial := float(text.replace(",", "."))) <= LAST_SERIAL:
        days, seconds = divmod(round(serial * DAY_SECONDS), DAY_SECONDS)
        return str(SPREADSHEET_EPOCH + timedelta(days)), Clock(seconds)
    if unix := _UNIX.fullmatch(text):
        moment = datetime.fromtimestamp(int(unix[1] or unix[2]), UTC)
        # OData's /Date()/ carries the wall clock as if it were UTC.
        return str(moment.date()), Clock(int(moment.timestamp()) % DAY_SECONDS, 0 if unix[1] else None)
    return text, None


@lru_cache(maxsize=2**14)
def day_readings(text: str) -> dict[DateOrder | None, date]:
    """The day under each order in which it exists, or under None if its form fixes the order."""
    parts: dict[DateOrder | None, tuple[str, str, str]]
    if numeric := _NUMERIC_DAY.fullmatch(text):
        first, separator, second, third = numeric.groups()
        parts = {"day_first": (third, second, first), "month_first": (third, first, second)}
        if len(first) == 4:
            parts = {None: (first, second, third)}
        elif len(first) == len(third) == 2 and separator:
            parts["year_first"] = (first, second, third)
    elif len(text) == 8 and text.isdecimal():
        parts = {None: (text[:4], text[4:6], text[6:])}
    else:
        parts = _with_month_name(text)
    return {order: day for order, texts in parts.items() if (day := make_day(*texts))}


def make_day(year: str, month: str, day: str) -> date | None:
    """From `plain` parts. The month may be a name."""
    try:
        number = int(year)
        if len(year) == 2:
            number += 1900 if number >= CENTURY_PIVOT else 2000
        found = date(number, MONTHS.get(month.rstrip(".")) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if FIRST_YEAR <= number <= LAST_YEAR else None


@lru_cache(maxsize=2**12)
def read_clock(cell: str) -> Clock:
    """A time of day in a column of its own: also 0830, 083000 and a spreadsheet's fraction of a day."""
    text = plain(cell)
    if re.fullmatch(r"0[.,](?:\d|\d{3,}|[6-9]\d|25)", text, re.ASCII):
        return Clock(round(float(text.replace(",", ".")) * DAY_SECONDS))
    if digits := re.fullmatch(r"(\d\d?)|(\d\d?)(\d\d)(\d\d)?", text, re.ASCII):
        text = f"{digits[1] or digits[2]}:{digits[3] or 0}:{digits[4] or 0}"
    found = _CLOCK_ALONE.fullmatch(text) or _DAY_AND_CLOCK.fullmatch(text)
    if found is None:
        raise Unreadable
    return _clock(found)


def _clock(found: re.Match[str]) -> Clock:
    hour, minute, second = int(found["hour"]), int(found["minute"] or 0), int(found["second"] or 0)
    if found["half"]:
        if hour > 12 and found["half"] == "a":
            raise Unreadable
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    offset = 3600 * _ZONE_HOURS[found["zone"]] if found["zone"] else None
    if found["sign"]:
        offset = (3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)) * int(found["sign"] + "1")
    if minute > 59 or second > 59 or seconds > DAY_SECONDS or abs(offset or 0) > 14 * 3600:
        raise Unreadable
    return Clock(seconds, offset)


def _with_month_name(text: str) -> dict[DateOrder | None, tuple[str, str, str]]:
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b| of\b", "", text))
    if len(words) != 3:
        return {}
    first, second, third = words
    if first in MONTHS:
        return {None: (third, first, second)}
    if second in MONTHS:
        return {None: (first, second, third) if len(first) == 4 else (third, second, first)}
    return {}
