"""Where an axis is graduated, and how its numbers and dates read in each language."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from babel.dates import format_datetime
from matplotlib.dates import AutoDateLocator, num2date

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.text import NARROW_SPACE, Language
from fiabilis_service.plots.ruler import Ruler

_MOST_TICKS = 7
_MOST_CATEGORIES = 40
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# In order of preference: each is kept if there is room beside those already kept.
_PROBABILITIES = np.array(
    [
        *(0.5, 0.1, 0.9, 0.01, 0.99, 0.001, 0.999),
        *np.logspace(-4, -15, 12),
        *(0.9999, 0.05, 0.2, 0.3, 0.7, 0.8, 0.95, 0.02, 0.4, 0.6, 0.98, 0.03, 0.995),
        *np.outer((5, 2), np.logspace(-3, -9, 7)).ravel(),
    ]
)
_CLOSEST_PROBABILITIES = 0.055
# The first days of the years 1000 and 9000.
_EARLIEST, _LATEST = -30_610_224_000.0, 221_845_392_000.0
_DAY = 86_400.0


@dataclass(frozen=True)
class Ticks:
    positions: Floats
    labels: list[str]
    minor: Floats


def ticks_of(ruler: Ruler, language: Language) -> Ticks:
    axis, minor = ruler.axis, np.zeros(0)
    if axis.categories:
        stride = math.ceil(len(axis.categories) / _MOST_CATEGORIES)
        values: Floats = np.arange(0, len(axis.categories), stride, dtype=float)
        return Ticks(ruler.place(values), axis.categories[::stride], minor)
    if axis.dates and ruler.start > _EARLIEST and ruler.end < _LATEST and ruler.end - ruler.start > 60:
        values, labels = _dates(ruler.start, ruler.end, language)
    else:
        if axis.scale == "linear":
            values = _round_values(ruler.start, ruler.end)
            values = values[values == values.round()] if axis.whole else values
        elif axis.scale == "log":
            values, minor = _logarithmic(ruler.start, ruler.end)
        else:
            values = _probabilities(ruler)
        percent = axis.percent or axis.scale not in ("linear", "log")
        labels = _numbers(values[_inside(ruler.place(values))], language, percent)
    positions, minor = ruler.place(values), ruler.place(minor)
    return Ticks(positions[_inside(positions)], labels, minor[_inside(minor)])


def _inside(positions: Floats) -> Flags:
    return (positions >= -1e-9) & (positions <= 1 + 1e-9)


def _round_values(start: float, end: float) -> Floats:
    least = (end - start) / _MOST_TICKS
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor >= least)
    values: Floats = step * np.arange(math.floor(start / step), math.ceil(end / step) + 1, dtype=float)
    return values


def _logarithmic(start: float, end: float) -> tuple[Floats, Floats]:
    start, end = max(start, -307), min(max(end, -306), 307)
    if end - start < 0.8:
        return _round_values(10 ** min(start, end - 1e-9), 10**end), np.zeros(0)
    exponents = np.arange(math.floor(start), math.floor(end) + 1, dtype=float)
    if end - start > 8:
        return 10.0 ** exponents[exponents % math.ceil((end - start) / _MOST_TICKS) == 0], np.zeros(0)
    decades = 10.0**exponents
    labelled = (1, 2, 5) if end - start < 2.7 else (1,)
    return np.outer(decades, labelled).ravel(), np.outer(decades, np.arange(2, 10)).ravel()


def _probabilities(ruler: Ruler) -> Floats:
    positions = ruler.place(_PROBABILITIES)
    kept: list[int] = []
    for index in np.flatnonzero(_inside(positions)):
        if all(abs(positions[index] - positions[other]) > _CLOSEST_PROBABILITIES for other in kept):
            kept.append(int(index))
    return np.sort(_PROBABILITIES[kept])


def _dates(start: float, end: float, language: Language) -> tuple[Floats, list[str]]:
    locator = AutoDateLocator(tz=UTC, minticks=3, maxticks=_MOST_TICKS + 1)  # type: ignore[no-untyped-call]
    days = locator.tick_values(datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC))  # type: ignore[no-untyped-call]
    moments = [moment for moment in num2date(days, UTC) if start <= moment.timestamp() <= end]  # type: ignore[no-untyped-call]
    if any(moment.timestamp() % _DAY for moment in moments):
        pattern = "d MMM\nHH:mm"
    elif any(moment.day > 1 for moment in moments):
        pattern = "d MMM\ny"
    else:
        pattern = "MMM\ny" if any(moment.month > 1 for moment in moments) else "y"
    labels = [format_datetime(moment, pattern, UTC, language) for moment in moments]
    return np.array([moment.timestamp() for moment in moments]), labels


def _numbers(values: Floats, language: Language, percent: bool) -> list[str]:
    """Large or small numbers take powers of ten, all along the axis or not at all."""
    shown = [float(f"{value * (100 if percent else 1):.12g}") for value in values.tolist()]
    sizes = [abs(value) for value in shown if value]
    powers = bool(sizes) and (max(sizes) >= 1e8 or min(sizes) < (1e-6 if percent else 1e-4))
    suffix = NARROW_SPACE + "%" if percent else ""
    return [_number(value, language, powers and value != 0) + suffix for value in shown]


def _number(value: float, language: Language, power: bool) -> str:
    if power and math.isfinite(value):
        digits, exponent = f"{value:.11e}".split("e")
        written = f"{float(digits):.12g}×".removeprefix("1×")
        written += "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    else:
        written = f"{value + 0.0:,.12f}".rstrip("0").rstrip(".") if abs(value) < 1 else f"{value:,.12g}"
    written = written.replace("-", "−")
    return written.replace(",", NARROW_SPACE).replace(".", ",") if language == "fr" else written
