"""A figure as data. The same object is served as JSON and drawn as SVG or PNG."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from fiabilis_models.text import Text
from fiabilis_service.schema import Number, Schema, Words
from fiabilis_service.store.analyses import StoredAnalysis


class Axis(Schema):
    label: Words
    scale: Literal["linear", "log", "weibull", "exponential", "normal", "gumbel"] = "linear"
    """The last four are probability scales: the values stay probabilities."""
    categories: list[str] | None = None
    """Names for the positions 0, 1, 2 and so on."""
    percent: bool = False
    """Whether fractions are labelled as percentages."""
    dates: bool = False
    """Whether the values are seconds since 1970-01-01 UTC."""


class Series(Schema):
    label: Words | None = None
    style: Literal["line", "dashed", "step", "points", "bars", "horizontal_bars", "band", "ranges"] = "line"
    x: list[Number]
    y: list[Number]
    lower: list[Number] | None = None
    """With `upper`: a band around y, or for `ranges` a horizontal range around x."""
    upper: list[Number] | None = None


class Marker(Schema):
    """A labelled line across the figure, at one x or one y."""

    label: Words | None = None
    x: Number = None
    y: Number = None


class Figure(Schema):
    title: Words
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
