"""Drawing each style of series, in positions between 0 and 1."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fiabilis_models.arrays import Floats
from fiabilis_service.plots.figure import Figure, Series
from fiabilis_service.plots.ruler import Extent, Ruler, floats

# After Okabe and Ito (2008): told apart by colour-blind readers.
PALETTE = ("#0b63a8", "#d55e00", "#009e73", "#b5549a", "#e69f00", "#56b4e9", "#6b5b95", "#7a7a7a")
_BAND_OPACITY = 0.16
_BARS = ("bars", "horizontal_bars")
_SIDEWAYS = ("horizontal_bars", "ranges")
# Points past this number get smaller, and their error bars lighter.
_CROWD = 40


@dataclass(frozen=True)
class Canvas:
    axes: Axes
    figure: Figure
    x: Ruler
    y: Ruler

    @classmethod
    def of(cls, axes: Axes, figure: Figure) -> "Canvas":
        x, y = Extent(), Extent()
        for series in figure.series:
            base, value = (y, x) if series.style in _SIDEWAYS else (x, y)
            position, amount = _position_and_amount(series)
            base.values.append(position)
            value.values.append(amount)
            bounds = [floats(side) for side in (series.lower, series.upper) if side is not None]
            (value.values if series.style == "band" else value.bounds).extend(bounds)
            if series.style in _BARS:
                base.values.extend(_bar_sides(figure, series))
                value.values.append(np.zeros(1))
        x.values.append(floats([marker.x for marker in figure.markers]))
        y.values.append(floats([marker.y for marker in figure.markers]))
        return cls(axes, figure, Ruler.of(figure.x, x), Ruler.of(figure.y, y, downwards=True))

    def draw(self, series: Series, colour: str) -> tuple[Artist, Artist | None]:
        """The legend's key for the series, and the one for its bounds."""
        if series.style in _BARS:
            return self._bars(series, colour), self._whiskers(series, "#30363d")
        if series.style in ("points", "ranges"):
            return self._points(series, colour), self._whiskers(series, colour)
        band = self._band(series, colour)
        if series.style == "band":
            return band or Patch(visible=False), None
        [line] = self.axes.plot(
            self.x.place(floats(series.x)),
            self.y.place(floats(series.y)),
            color=colour,
            linewidth=1.5 if series.style in ("dashed", "step") else 2.0,
            linestyle=(0, (5, 2.5)) if series.style == "dashed" else "-",
            drawstyle="steps-post" if series.style == "step" else "default",
            marker="o" if len(series.x) == 1 else "",
            zorder=4,
        )
        return line, band

    def _points(self, series: Series, colour: str) -> Artist:
        crowded = len(series.x) > _CROWD
        style = {"color": colour, "marker": "o", "linestyle": "", "markeredgecolor": "white"}
        self.axes.plot(
            self.x.place(floats(series.x)),
            self.y.place(floats(series.y)),
            markersize=max(6.5 * (_CROWD / len(series.x)) ** 0.3, 2.6) if crowded else 6.5,
            markeredgewidth=0 if crowded else 0.7,
            zorder=3 if crowded else 5,
            **style,  # type: ignore[arg-type]
        )
        return Line2D([], [], markersize=6.5, **style)  # type: ignore[arg-type]

    def _band(self, series: Series, colour: str) -> Artist | None:
        if (ends := _ends(series, self.y)) is None:
            return None
        return self.axes.fill_between(
            self.x.place(floats(series.x)),
            ends[0],
            ends[1],
            step="post" if series.style == "step" else None,
            color=colour,
            alpha=_BAND_OPACITY,
            linewidth=0,
            zorder=2,
        )

    def _whiskers(self, series: Series, colour: str) -> Artist | None:
        sideways = series.style in _SIDEWAYS
        base, value = (self.y, self.x) if sideways else (self.x, self.y)
        if (ends := _ends(series, value)) is None:
            return None
        position = _position_and_amount(series)[0]
        if series.style in _BARS:
            left, right = _bar_sides(self.figure, series)
            position = left / 2 + right / 2
        opacity = 0.25 if position.size > _CROWD else 0.6
        lines = self.axes.hlines if sideways else self.axes.vlines
        lines(base.place(position), ends[0], ends[1], color=colour, alpha=opacity, linewidth=1.3, zorder=3)
        shape = "_" if sideways else "|"
        return Line2D([], [], color=colour, alpha=0.6, marker=shape, markersize=11, mew=1.3, linestyle="")

    def _bars(self, series: Series, colour: str) -> Artist:
        sideways = series.style in _SIDEWAYS
        base, value = (self.y, self.x) if sideways else (self.x, self.y)
        left, right = map(base.place, _bar_sides(self.figure, series))
        top = value.place(_position_and_amount(series)[1])
        bottom = value.reach(np.zeros(top.size), -1)
        corners = np.array([(left, bottom), (left, top), (right, top), (right, bottom)]).transpose(2, 0, 1)
        corners = corners[np.isfinite(corners).all(axis=(1, 2))]
        shapes = list(corners[:, :, ::-1] if sideways else corners)
        self.axes.add_collection(PolyCollection(shapes, facecolors=colour, alpha=0.8, linewidths=0, zorder=2))
        return Patch(facecolor=colour, alpha=0.8)


def _position_and_amount(series: Series) -> tuple[Floats, Floats]:
    x, y = floats(series.x), floats(series.y)
    return (y, x) if series.style in _SIDEWAYS else (x, y)


def _ends(series: Series, ruler: Ruler) -> tuple[Floats, Floats] | None:
    """A row with one side missing is open on that side; with both missing it has no bounds."""
    if series.lower is None or series.upper is None:
        return None
    lower, upper = floats(series.lower), floats(series.upper)
    missing = np.isnan(lower) & np.isnan(upper)
    if missing.all():
        return None
    return np.where(missing, np.nan, ruler.reach(lower, -1)), np.where(missing, np.nan, ruler.reach(upper, 1))


def _bar_sides(figure: Figure, series: Series) -> tuple[Floats, Floats]:
    """Series with bars at the same positions stand side by side; others take the whole width."""
    position = _position_and_amount(series)[0]
    peers = [other for other in figure.series if other.style == series.style]
    taken = np.concatenate([_position_and_amount(other)[0] for other in peers])
    distinct = np.unique(taken[np.isfinite(taken)])
    if (figure.y if series.style in _SIDEWAYS else figure.x).categories or distinct.size < 2:
        width = 0.72
    else:
        width = 0.94 * float(np.diff(distinct).min())
    if distinct.size == np.isfinite(taken).sum():
        peers = [series]
    slot = next(index for index, other in enumerate(peers) if other is series)
    left = position + width * (slot / len(peers) - 0.5)
    return left, left + width / len(peers)
