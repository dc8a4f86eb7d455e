"""Mean failure rates with exact bounds, and their table by age class (the textbook chapter, 5.1.3-5.1.4)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import Interval
from fiabilis_models.text import say

MAX_AGE_CLASSES = 1_000
_ROUND_WIDTHS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def ratio(amount: float, per: float) -> float:
    """Infinite for something per nothing, and NaN for nothing per nothing."""
    if per > 0:
        return amount / per
    return math.inf if amount > 0 and per == 0 else math.nan


def rate_bounds(failures: float, exposure: float, confidence: float) -> Interval:
    """Garwood's two-sided interval for the rate of a Poisson count."""
    if not exposure > 0:
        return Interval(math.nan, math.nan)
    tail = (1 - confidence) / 2
    lower = float(gammaincinv(failures, tail)) if failures else 0.0
    return Interval(lower / exposure, float(gammaincinv(failures + 1, 1 - tail)) / exposure)


@dataclass(frozen=True)
class AgeClass:
    """The ages in (`start`, `end`]. `units` were watched in some part of it, `starters` as it began."""

    start: float
    end: float
    units: int
    starters: int
    exposure: float
    failures: int

    @property
    def rate(self) -> float:
        return ratio(self.failures, self.exposure)

    @property
    def rate_per_starter(self) -> float:
        """The chapter's hand formula, which takes every starter to serve the whole class."""
        return ratio(self.failures, self.starters * (self.end - self.start))


def age_classes(
    entries: Floats, exits: Floats, failures: Floats, width: float | None = None
) -> list[AgeClass]:
    """Each unit is watched from its age in `entries` to its age in `exits`. `failures` are ages too."""
    watched = exits > entries
    if not watched.any():
        return []
    entries, exits = np.sort(entries[watched]), np.sort(exits[watched])
    edges = _edges(float(entries[0]), float(exits[-1]), failures.size, width)
    exposure = np.diff(_sum_past(entries, edges) - _sum_past(exits, edges))
    gone = np.searchsorted(exits, edges[:-1], side="right")
    units = np.searchsorted(entries, edges[1:], side="left") - gone
    starters = np.searchsorted(entries, edges[:-1], side="right") - gone
    classes = np.clip(np.searchsorted(edges, failures, side="left") - 1, 0, edges.size - 2)
    counts = np.bincount(classes, minlength=edges.size - 1)
    columns = (edges[:-1], edges[1:], units, starters, np.where(units > 0, exposure, 0.0), counts)
    return [AgeClass(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _sum_past(ages: Floats, edges: Floats) -> Floats:
    """For each edge, the sum of max(edge - age, 0) over the sorted ages."""
    passed = np.searchsorted(ages, edges)
    return np.asarray(passed * edges - np.concatenate(([0.0], np.cumsum(ages)))[passed])


def _edges(youngest: float, oldest: float, failures: int, width: float | None) -> Floats:
    if width is None:
        least = (oldest - youngest) / min(max(round(math.sqrt(failures)), 1), 50)
        decade = 10.0 ** math.floor(math.log10(least))
        width = next((step * decade for step in _ROUND_WIDTHS if step * decade >= least), least)
    if oldest - youngest > MAX_AGE_CLASSES * width:
        reason = say(
            "Classes of {width} would number over {most}: the ages run from {youngest} to {oldest}.",
            "Des classes de {width} seraient plus de {most} : les âges vont de {youngest} à {oldest}.",
            width=width,
            most=MAX_AGE_CLASSES,
            youngest=youngest,
            oldest=oldest,
        )
        raise InvalidInput(reason, "age_class_width")
    first = math.floor(youngest / width)
    last = max(math.ceil(oldest / width), first + 1)
    return np.asarray(width * np.arange(first, last + 1, dtype=float))
