"""Matching a header with the names that are known."""

import re
from functools import cache, lru_cache
from itertools import product

from fiabilis_service.ingest.header_names import NAMES
from fiabilis_service.ingest.roles import DURATIONS
from fiabilis_service.ingest.values.cells import fold
from fiabilis_service.ingest.values.durations import UNITS, Unit

LONGEST_HEADER = 200

_SMALL_WORDS = frozenset({"de", "d", "du", "des", "l", "la", "le", "of", "the", "en", "in"})
_NUMBER_WORDS = frozenset({"n", "num", "numero", "number", "nr", "nbr"})
_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]\s*$")
# Notations whose letters would pass for hours, or for no unit.
_NOTATIONS: dict[Unit, re.Pattern[str]] = {
    "hours_minutes": re.compile(r"\bhh?[.,](?:mm|mn|min)\b"),
    "hundredths": re.compile(r"\b(?:1|h) ?/ ?100(?!\d)|centi[eè]me|hundredth"),
    "minutes": re.compile(r"(?<![:\w])(?:mm|mn|min):(?:ss?|sec)\b"),
}
_SUFFIXES = frozenset({*UNITS, "eur", "euro", "euros", "usd", "ht", "km", "utc"})


@lru_cache(maxsize=4096)
def spellings(header: str) -> tuple[str, ...]:
    """The keys under which to look it up: whole, then without what may be a unit."""
    words = fold(_BRACKETED.sub(" ", header[:LONGEST_HEADER])).split()
    keys = [_key(fold(header[:LONGEST_HEADER]).split()), _key(words)]
    if len(words) > 1 and words[-1] in _SUFFIXES:
        keys.append(_key(words[:-1]))
    return tuple(keys)


@cache
def ranks(names: str) -> dict[str, int]:
    """The key of each name in a list of `header_names`, and its place there."""
    found: dict[str, int] = {}
    for name in names.split(", "):
        for words in product(*(word.split("|") for word in name.split())):
            found.setdefault(_key(" ".join(words).replace("_", " ").split()), len(found))
    return found


def rank(header: str, names: str) -> int | None:
    known = ranks(names)
    return next((known[key] for key in spellings(header) if key in known), None)


def known_headers(cells: list[str]) -> int:
    """How many different known names a row holds."""
    return len({key for cell in cells if cell for key in spellings(cell)[1:] if key in _all_keys()})


def is_duration(header: str) -> bool:
    return any(rank(header, NAMES[role]) is not None for role in DURATIONS)


def header_unit(header: str) -> Unit | None:
    for unit, notation in _NOTATIONS.items():
        if notation.search(header.lower()):
            return unit
    words = fold(header).split()
    bracketed = [fold(inside or square).split() for inside, square in _BRACKETED.findall(header)]
    # A lone `d` is more often the French "d'" than days.
    spelled = [word for word in words if len(word) > 1 and word != "tag"]
    for word in (*(word for inside in bracketed for word in inside), *words[-1:], *spelled):
        if word in UNITS:
            return UNITS[word]
    return "hours" if "hh" in words or "".join(words).endswith(("hrs", "hours")) else None


def _key(words: list[str]) -> str:
    kept = ["no" if word in _NUMBER_WORDS else word for word in words if word not in _SMALL_WORDS]
    return "".join(kept).removesuffix("s")


@cache
def _all_keys() -> frozenset[str]:
    return frozenset(key for names in NAMES.values() for key in ranks(names))
