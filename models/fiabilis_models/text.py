"""Sentences for users, written in English and French side by side."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

Language: TypeAlias = Literal["en", "fr"]

SIGNIFICANT_DIGITS = 3
NARROW_SPACE = "\u202f"


@dataclass(frozen=True, slots=True)
class Text:
    en: str
    fr: str

    def __str__(self) -> str:
        return self.en

    def in_language(self, language: Language) -> str:
        return self.fr if language == "fr" else self.en


@dataclass(frozen=True, slots=True)
class Percent:
    """A fraction that `say` writes as a percentage."""

    fraction: float


def say(en: str, fr: str, /, **values: object) -> Text:
    """Fill both templates. Numbers follow the language; users' own text must come in as a value."""
    return Text(
        en.format(**{name: _written(value, "en") for name, value in values.items()}),
        fr.format(**{name: _written(value, "fr") for name, value in values.items()}),
    )


def join(texts: Iterable[Text], separator: str = " ") -> Text:
    parts = list(texts)
    return Text(separator.join(part.en for part in parts), separator.join(part.fr for part in parts))


def format_number(value: float, language: Language, digits: int = SIGNIFICANT_DIGITS) -> str:
    """Write `digits` significant digits, or every digit before the decimal mark if there are more."""
    if not math.isfinite(value):
        return "?" if math.isnan(value) else "∞" if value > 0 else "-∞"
    size = abs(value)
    written = f"{value:,.0f}" if 10 ** (digits - 1) <= size < 1e12 else f"{value:.{digits}g}"
    return written.replace(",", NARROW_SPACE).replace(".", ",") if language == "fr" else written


def precise_percent(fraction: float, decimals: int) -> Text:
    """With up to so many decimals, for a probability that `Percent` would round to 100 %."""
    written = f"{100 * fraction:.{decimals}f}".rstrip("0").rstrip(".") + NARROW_SPACE + "%"
    return Text(written, written.replace(".", ","))


def _written(value: object, language: Language) -> str:
    if isinstance(value, Text):
        return value.in_language(language)
    if isinstance(value, Percent):
        return format_number(100 * value.fraction, language) + NARROW_SPACE + "%"
    if isinstance(value, float):
        return format_number(value, language)
    return str(value)
