"""What all readers of a cell share."""

import re
import unicodedata
from functools import lru_cache

# What exports and people write for "no value". Odoo writes false.
BLANKS = frozenset(
    spelling
    for word in ("", "-", "--", "–", "—", "?", "n/a", "#n/a", "n.a.", "null", "none", "nan", "nat", "false")
    for spelling in (word, word.upper(), word.title())
) | {"NaN", "NaT", "\\N", "(null)", "<NA>"}
YES = frozenset({"x", "1", "1 0", "y", "yes", "o", "oui", "true", "t", "vrai", "checked"})
NO = frozenset({"", "0", "0 0", "n", "no", "non", "false", "f", "faux", "null", "unchecked"})
# No date, number or duration is longer, and the cap keeps the patterns quick.
LONGEST_VALUE = 80

_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_ERROR = re.compile(r"#(?:DIV/0|REF|VALUE|VALEUR|NUM|NOMBRE|NULL?|SPILL|CALC)!|#(?:NAME|NOM)\?|Err ?:5\d\d")
_WORD = re.compile(r"[^\W_]+")


class Unreadable(ValueError):
    """The cell does not hold what its column should. The caller knows the row, and reports it."""


class Typed(str):
    """A number that its file marks as one, so that its point is surely a decimal point."""


def is_blank(cell: str) -> bool:
    """For a date or a number. `NA` may well be an asset's name."""
    return cell in BLANKS or cell in ("NA", "na", "ND", "NC")


def is_error(cell: str) -> bool:
    """Of a spreadsheet's formula. `#N/A` is a blank."""
    return _ERROR.fullmatch(cell) is not None


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Its words in lower case, without accents or punctuation: `Durée d'arrêt` is `duree d arret`."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join(_WORD.findall(_CAMEL_CASE.sub(" ", "".join(letters)).lower().replace("œ", "oe")))


def plain(cell: str) -> str:
    """A value in lower case, with ordinary digits, signs and single spaces."""
    if len(cell) > LONGEST_VALUE:
        raise Unreadable
    if not cell.isascii():
        cell = unicodedata.normalize("NFKD", cell).replace("−", "-").replace("–", "-").replace("’", "'")
        cell = "".join(letter for letter in cell if not unicodedata.combining(letter))
    return " ".join(cell.lower().split())


def read_flag(cell: str) -> bool:
    word = fold(cell[:LONGEST_VALUE])
    if word not in YES and word not in NO:
        raise Unreadable
    return word in YES
