"""Dates as users write them, time zones, and calendar periods."""

import re
from datetime import UTC, date, datetime, time
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, TypeAlias
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, PlainSerializer, PlainValidator, WithJsonSchema

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
FIRST_YEAR, LAST_YEAR = 1800, 2500

CalendarUnit: TypeAlias = Literal["week", "month", "year"]

_NOT_A_DATE = Text(
    f"Write a date between {FIRST_YEAR} and {LAST_YEAR} as 2024-03-31, 2024-03-31T14:30 "
    "or 2024-03-31T14:30+02:00.",
    f"Écrivez une date entre {FIRST_YEAR} et {LAST_YEAR} sous la forme 2024-03-31, 2024-03-31T14:30 "
    "ou 2024-03-31T14:30+02:00.",
)
_NOT_A_ZONE = Text(
    "This time zone is not known. Give a name such as Europe/Paris.",
    "Ce fuseau horaire est inconnu. Donnez un nom tel que Europe/Paris.",
)
_zone_names = cache(available_timezones)


def _read_moment(value: Any) -> date:
    try:
        if isinstance(value, str) and (day := re.match(r"\d{4}-\d\d-\d\d", value)):
            value = date.fromisoformat(value) if day[0] == value else datetime.fromisoformat(value)
    except ValueError:
        raise InvalidInput(_NOT_A_DATE) from None
    if not isinstance(value, date) or not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise InvalidInput(_NOT_A_DATE)
    return value


def _known_zone(name: str) -> str:
    if name not in _zone_names():
        raise InvalidInput(_NOT_A_ZONE)
    return name


# A date, or a date and time. Without an offset it is read in the asset's time zone.
LocalMoment: TypeAlias = Annotated[
    date,
    PlainValidator(_read_moment),
    PlainSerializer(lambda moment: moment.isoformat(), return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "examples": ["2024-03-31T14:30"]}),
]
ZoneName: TypeAlias = Annotated[str, AfterValidator(_known_zone)]


def instant(moment: date, zone: str) -> datetime:
    """In UTC. A date stands for its midnight; a time that occurs twice, for the first."""
    written = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return (written if written.tzinfo else written.replace(tzinfo=ZoneInfo(zone))).astimezone(UTC)


def seconds(moment: date | None, zone: str = "UTC") -> float | None:
    return None if moment is None else instant(moment, zone).timestamp() // 1


def period_number(at: float, zone: str, unit: CalendarUnit) -> int:
    """Counts the periods since year 0. Weeks begin on Monday."""
    day = datetime.fromtimestamp(at, ZoneInfo(zone))
    if unit == "week":
        return (day.toordinal() - 1) // 7
    return 12 * day.year + day.month - 1 if unit == "month" else day.year


def first_day(number: int, unit: CalendarUnit) -> date:
    if unit == "week":
        return date.fromordinal(7 * number + 1)
    return date(number // 12, number % 12 + 1, 1) if unit == "month" else date(number, 1, 1)


@lru_cache(maxsize=50_000)
def period_start(number: int, zone: str, unit: CalendarUnit) -> float:
    return instant(first_day(number, unit), zone).timestamp()
