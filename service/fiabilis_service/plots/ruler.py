"""From an axis's values to positions between 0 and 1.

Figures are drawn in these positions, so no value, however large or small, reaches the drawing library.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.ranks.papers import SCALES
from fiabilis_service.plots.figure import Axis

_MARGIN = 0.04
# A band may stretch an axis by this much of the span of the values, on each side; the rest is cut off.
_BAND_REACH = 0.75
# What is far outside the frame is brought back to here, which keeps it outside.
_FAR = 50.0
# Differences of two heights must not overflow, nor their ticks underflow.
_LARGEST, _SMALLEST = 1e307, 1e-300


@dataclass
class Extent:
    """What an axis has to show."""

    values: list[Floats] = field(default_factory=list)
    bounds: list[Floats] = field(default_factory=list)


@dataclass(frozen=True)
class Ruler:
    """`start` and `end` are heights: values after the axis's logarithm or probability scale."""

    axis: Axis
    start: float
    end: float

    @classmethod
    def of(cls, axis: Axis, extent: Extent, downwards: bool = False) -> "Ruler":
        if axis.categories:
            start, end = -0.6, len(axis.categories) - 0.4
            return cls(axis, end, start) if downwards else cls(axis, start, end)
        start, end = _span(axis, extent)
        [lowest], [highest] = (_heights(axis, floats([limit])) for limit in (axis.lowest, axis.highest))
        start, end = (lowest if np.isfinite(lowest) else start), (highest if np.isfinite(highest) else end)
        return cls(axis, float(start), float(max(end, start + max(abs(start) * 1e-9, _SMALLEST))))

    def place(self, values: Floats) -> Floats:
        """NaN for a missing value, and for one that the scale has no place for."""
        heights = _heights(self.axis, values)
        return np.where(np.isfinite(heights), self._position(heights), np.nan)

    def reach(self, values: Floats, side: int) -> Floats:
        """For the lower (-1) or upper (1) end of a band or a bar: an open end runs off the frame."""
        heights = _heights(self.axis, values)
        return self._position(np.where(np.isnan(heights), side * np.inf, heights))

    def _position(self, heights: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip((heights - self.start) / (self.end - self.start), -_FAR, _FAR)


def floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)


def _heights(axis: Axis, values: Floats) -> Floats:
    if axis.scale == "linear":
        return np.clip(values, -_LARGEST, _LARGEST)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log10(values) if axis.scale == "log" else SCALES[axis.scale].height(values)


def _finite_heights(axis: Axis, columns: list[Floats]) -> Floats:
    heights = _heights(axis, np.concatenate([np.zeros(0), *columns]))
    return np.extract(np.isfinite(heights), heights)


def _span(axis: Axis, extent: Extent) -> tuple[float, float]:
    values, bounds = _finite_heights(axis, extent.values), _finite_heights(axis, extent.bounds)
    values = values if values.size else bounds
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    if bounds.size:
        reach = _BAND_REACH * (high - low) if high > low else np.inf
        if axis.scale == "linear":
            reach = max(reach, _BAND_REACH * max(abs(low), abs(high)))
        low = min(low, max(float(bounds.min()), low - reach))
        high = max(high, min(float(bounds.max()), high + reach))
    plain = axis.scale in ("linear", "exponential") and not axis.dates
    if plain and 0 <= low <= (high - low) / 4:
        low = 0.0
    margin = _MARGIN * (high - low)
    if margin <= 1e-10 * abs(high):
        margin = 86_400.0 if axis.dates else (abs(high) / 2 if plain else 0.0) or 1.0
    return (low if plain and low == 0 else low - margin), high + margin
