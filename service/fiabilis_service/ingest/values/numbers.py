"""Numbers with either decimal mark, grouped digits and a currency."""

import re
from typing import Literal, TypeAlias, get_args

from fiabilis_service.ingest.values.cells import Typed, Unreadable, plain

DecimalMark: TypeAlias = Literal["point", "comma"]

LARGEST = 1e15

# Nearly all cells, which this reads several times faster. Three decimals may be thousands.
_USUAL = re.compile(r"\d{1,12}(?:([.,])(?:\d\d?|\d{4,17}))?", re.ASCII)
_CURRENCY = re.compile(r"(?:us|ca?|au?)?\$|[€£¥]|euros?|eur|usd|cad|aud|gbp|chf|mad|dh|dzd|tnd|f?cfa|xof")
_SIGNED = re.compile(r"\((?P<bracketed>[^()]+)\)|(?P<trailing>[^-]+)-|(?P<sign>[-+]?) ?(?P<size>.+)")
_WITH_MARK: dict[DecimalMark, re.Pattern[str]] = {
    name: re.compile(
        rf"(?:(?:\d+|[1-9]\d{{0,2}}(?:[ '{group}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for name, mark, group in zip(get_args(DecimalMark), ".,", ",.", strict=True)
}


def read_number(cell: str, mark: DecimalMark | None) -> float:
    """`mark` only settles a number that reads both ways, such as 1.234."""
    readings = number_readings(cell)
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark not in readings:
        raise Unreadable
    return readings[mark]


def number_readings(cell: str) -> dict[DecimalMark, float]:
    """Its value under each decimal mark with which it is well formed."""
    if usual := _USUAL.fullmatch(cell):
        value = float(cell.replace(",", "."))
        return (
            {"point" if usual[1] == "." else "comma": value} if usual[1] else {"point": value, "comma": value}
        )
    signed = _SIGNED.fullmatch(_CURRENCY.sub("", plain(cell)).strip())
    if signed is None:
        raise Unreadable
    size = (signed["size"] or signed["bracketed"] or signed["trailing"]).strip()
    sign = 1 if signed["sign"] in ("", "+") else -1
    readings: dict[DecimalMark, float] = {}
    for mark, pattern in _WITH_MARK.items():
        if pattern.fullmatch(size) and not (mark == "comma" and isinstance(cell, Typed)):
            digits = size.replace(",", "") if mark == "point" else size.replace(".", "").replace(",", ".")
            readings[mark] = sign * float(digits.replace(" ", "").replace("'", "")) + 0.0
    if not readings or any(abs(value) > LARGEST for value in readings.values()):
        raise Unreadable
    return readings
