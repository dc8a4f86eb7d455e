"""A figure as data. The same object is served as JSON and drawn as SVG or PNG."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from fiabilis_models.text import Text
from fiabilis_service.schema import Number, Schema, Words
from fiabilis_service.store.analyses import StoredAnalysis


class Axis(Schema):
    label: Words
    scale: Literal["linear", "log", "weibull", "exponential", "normal", "gumbel", "logistic"] = "linear"
    """The last five are probability scales: the values stay probabilities."""
    categories: list[str] | None = None
    """Names for the positions 0, 1, 2 and so on."""
    percent: bool = False
    """Whether fractions are labelled as percentages."""
    dates: bool = False
    """Whether the values are seconds since 1970-01-01 UTC."""
    whole: bool = False
    """Whether the values are counts, so that only whole numbers are graduated."""
    lowest: Number = None
    """Where the axis starts. If null, it follows the values."""
    highest: Number = None
    """Where the axis ends. If null, it follows the values."""


class Series(Schema):
    label: Words | None = None
    style: Literal["line", "dashed", "step", "points", "bars", "horizontal_bars", "band", "ranges"] = "line"
    """A `step` holds each y until the next x. `horizontal_bars` reach x, at the position y."""
    x: list[Number]
    y: list[Number]
    """A null leaves a gap."""
    lower: list[Number] | None = None
    """With `upper`: a band around y, or for `ranges` a horizontal range around x. A null side is open."""
    upper: list[Number] | None = None
    band_label: Words | None = None
    """What `lower` and `upper` stand for."""
    colour: int | None = None
    """Series with the same number share a colour. If null, each takes the next one."""


class Marker(Schema):
    """A labelled line across the figure, at one x or one y."""

    label: Words | None = None
    x: Number = None
    y: Number = None


class Figure(Schema):
    title: Words
    subtitle: Words | None = None
    x: Axis
    y: Axis
    series: list[Series]
    markers: list[Marker] = []


@dataclass(frozen=True)
class Plot:
    """A figure that a succeeded analysis of some kind can give."""

    kind: str
    name: str
    title: Text
    build: Callable[[StoredAnalysis], Figure]
    applies: Callable[[StoredAnalysis], bool] = lambda analysis: True
