"""Labels, numbers and dates as the reader's language writes them."""

import csv
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from babel.dates import format_date

from fiabilis_models.text import NARROW_SPACE, Language, Text, format_number

UNKNOWN = "—"
_LOCALES = {"en": "en_GB", "fr": "fr_FR"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DIGITS = 12
_OPTION = re.compile(r"`(\w+)`|\b((?:day|month|year)_first)\b")
# Not one that is quoted from a file.
_ISO_DATE = re.compile(r"(?<=[^«] )\d{4}-\d\d-\d\d(?![\w-])")


@cache
def labels() -> dict[str, dict[str, str]]:
    """By field or code; `scope.name` overrides `name`. Units are `%`, `h`, `t` (time) and `/t`."""
    with (Path(__file__).parent / "labels.csv").open(encoding="utf-8", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file, delimiter="|", restval="")}


def entry(name: str, *scopes: str) -> dict[str, str]:
    keys = (*(f"{scope}.{name}" for scope in scopes), name)
    spoken = name.replace("_", " ").capitalize()
    return next((labels()[key] for key in keys if key in labels()), {"en": spoken, "fr": spoken, "unit": ""})


@dataclass(frozen=True)
class Writer:
    language: Language

    def choose(self, en: str, fr: str, /, **values: object) -> str:
        return Text(en, fr).in_language(self.language).format(**values)

    def label(self, name: str, *scopes: str) -> str:
        return entry(name, *scopes)[self.language]

    def sentence(self, detail: str) -> str:
        """One written for the API, with its dates and the options that it names written as on the pages."""
        with suppress(ValueError):  # An asset's name may look like a date.
            detail = _ISO_DATE.sub(lambda found: self.day(found[0]), detail)
        detail = re.sub(r"\b([Ss])end(?=\s`)", r"\1et", detail)
        quoted = self.choose("“{{}}”", "« {{}} »")
        detail = _OPTION.sub(
            lambda found: quoted.format(self.label(found[1] or found[2], "option", "role")), detail
        )
        return re.sub(r"(?<=«) | (?=[»:;])", "\u00a0", detail)

    def number(self, value: float | None, unit: str = "", digits: int = 3) -> str:
        if value is None:
            return UNKNOWN
        if unit == "%":
            # 99.97 % must not read as 100 %.
            digits += max(int(-math.log10(1 - value)) - 1, 0) if 0 < value < 1 else 0
            value *= 100
        mantissa, _, power = format_number(value, self.language, min(digits, _MOST_DIGITS)).partition("e")
        scaled = f"{mantissa} × 10{str(int(power)).translate(_RAISED)}" if power else mantissa
        return scaled.replace("-", "−") + (NARROW_SPACE + unit if unit else "")

    def due(self, forecast: dict[str, Any], zone: str = "UTC") -> str:
        overdue = forecast["preventive_due_at"] == forecast["as_of"] and forecast["as_of"]
        return (
            self.choose("Overdue", "En retard") if overdue else self.day(forecast["preventive_due_at"], zone)
        )

    def field(self, value: float | None) -> str:
        """To be edited and read back: every digit, and no grouping."""
        return "" if value is None else f"{value:.15g}".replace(".", self.choose(".", ","))

    def chance(self, probability: float | None) -> str:
        """Of a forecast, which is never a certainty."""
        if probability is None or 0.01 <= probability <= 0.99:
            return self.number(probability and round(probability, 2 + (probability < 0.1)), "%")
        return f"> {self.number(0.99, '%')}" if probability > 0.99 else f"< {self.number(0.01, '%')}"

    def between(self, bounds: Any, unit: str = "") -> str:
        """A side that is null is open."""
        lower, upper = (bounds["lower"], bounds["upper"]) if bounds else (None, None)
        if upper is None:
            return UNKNOWN if lower is None else f"≥ {self.number(lower, unit)}"
        if lower is None:
            return f"≤ {self.number(upper, unit)}"
        if lower == upper:
            return self.number(upper, unit)
        first = self.number(lower, unit if unit == "%" else "")
        return f"{first} {self.choose('to', 'à')} {self.number(upper, unit)}"

    def day(self, moment: date | str | None, zone: str = "UTC", pattern: str = "d MMM y") -> str:
        if moment is None:
            return UNKNOWN
        return format_date(_local(moment, zone), pattern, _LOCALES[self.language])

    def moment(self, moment: datetime | str, zone: str = "UTC") -> str:
        return f"{self.day(moment, zone)}, {_local(moment, zone):%H:%M %Z}"


def _local(moment: date | str, zone: str) -> date:
    read = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return read.astimezone(ZoneInfo(zone)) if isinstance(read, datetime) and read.tzinfo else read
