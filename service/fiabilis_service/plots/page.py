"""The page around the series: titles, axes, markers and legend."""

import io
import textwrap
import unicodedata
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.figure import Figure as Page

from fiabilis_models.text import Language, Text
from fiabilis_service.plots.figure import Figure
from fiabilis_service.plots.marks import PALETTE, Canvas
from fiabilis_service.plots.ruler import Ruler, floats
from fiabilis_service.plots.ticks import ticks_of

_INK, _MUTED, _GRID = "#1f2328", "#57606a", "#dfe3e8"
_WIDTH_INCHES, _HEIGHT_INCHES, _DOTS_PER_INCH = 8.0, 5.2, 160
_MOST_KEYS = 18
# Characters that fit across the page, at the size of the title and at that of other text.
_TITLE_LINE, _TEXT_LINE = 66, 102
_STYLE: dict[Any, Any] = {
    # Users' text is never a formula.
    "text.parse_math": False,
    "text.color": _INK,
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.edgecolor": "#8c959f",
    "axes.labelcolor": _INK,
    "axes.labelpad": 7,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    # Text stays text, for searching and for screen readers. The salt replaces random element ids.
    "svg.fonttype": "none",
    "svg.hashsalt": "fiabilis",
}


def draw(figure: Figure, image_format: str, language: Language) -> bytes:
    """It changes matplotlib's global settings while it runs: `render` holds a lock around it."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        rows = min(len(figure.y.categories or ()), 40)
        page = Page((_WIDTH_INCHES, max(_HEIGHT_INCHES, 1.8 + 0.24 * rows)), layout="constrained")
        page.get_layout_engine().set(w_pad=0.14, h_pad=0.08)  # type: ignore[union-attr, call-arg]
        canvas = Canvas.of(page.add_subplot(xlim=(0, 1), ylim=(0, 1), autoscale_on=False), figure)
        _graduate(canvas.axes.xaxis, canvas.x, language)
        _graduate(canvas.axes.yaxis, canvas.y, language)
        _legend(page, _series(canvas), language)
        _markers(canvas, language)
        title = _titles(page, figure, language)
        image = io.BytesIO()
        metadata = {"Date": None, "Creator": None} if image_format == "svg" else {"Software": None}
        page.savefig(image, format=image_format, dpi=_DOTS_PER_INCH, metadata={**metadata, "Title": title})
    return image.getvalue()


def _plain(text: str, most: int) -> str:
    """On one line, cut to length, without the characters that XML refuses."""
    line = "".join(" " if unicodedata.category(mark) in ("Cc", "Cs", "Cn") else mark for mark in text)
    return line if len(line) <= most else line[: most - 1] + "…"


def _wrapped(text: Text, language: Language, width: int, lines: int) -> str:
    return textwrap.fill(_plain(text.in_language(language), 1000), width, max_lines=lines, placeholder="…")


def _titles(page: Page, figure: Figure, language: Language) -> str:
    title = _wrapped(figure.title, language, _TITLE_LINE, 2)
    subtitle = _wrapped(figure.subtitle, language, _TEXT_LINE, 3) if figure.subtitle else ""
    height = page.get_figheight()
    title_inches = 0.14 + 0.23 * len(title.splitlines())
    page.text(0.018, 1 - 0.14 / height, title, size=13, weight="bold", va="top")
    if subtitle:
        page.text(0.018, 1 - (title_inches + 0.04) / height, subtitle, size=9.5, color=_MUTED, va="top")
    taken = title_inches + 0.08 + 0.17 * len(subtitle.splitlines())
    page.get_layout_engine().set(rect=(0, 0, 1, 1 - taken / height))  # type: ignore[union-attr, call-arg]
    return title


def _graduate(drawn: DrawnAxis, ruler: Ruler, language: Language) -> None:
    ticks, across = ticks_of(ruler, language), drawn.axis_name == "x"  # type: ignore[attr-defined]
    named = bool(ruler.axis.categories)
    labels = [_plain(label, 24 if across else 36) for label in ticks.labels] if named else ticks.labels
    longest = max((len(line) for label in labels for line in label.splitlines()), default=0)
    slanted = across and (longest + 1) * len(labels) > 92
    drawn.set_ticks(ticks.positions, labels, **(_SLANTED if slanted else {}))
    drawn.set_tick_params(length=0 if named else 3)
    drawn.set_label_text(_wrapped(ruler.axis.label, language, 80 if across else 46, 2))
    if not named:
        drawn.grid(color=_GRID, linewidth=0.8)
    # One collection draws far faster than as many minor ticks.
    lines = drawn.axes.vlines if across else drawn.axes.hlines
    lines(ticks.minor, 0, 1, color=_GRID, linewidth=0.5, alpha=0.6, zorder=0)


_SLANTED: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}


def _series(canvas: Canvas) -> list[tuple[Artist, Text]]:
    reserved = {series.colour for series in canvas.figure.series}
    free = (number for number in range(2 * len(canvas.figure.series)) if number not in reserved)
    keys = []
    for series in canvas.figure.series:
        number = next(free) if series.colour is None else series.colour
        drawn = canvas.draw(series, PALETTE[number % len(PALETTE)])
        labelled = zip(drawn, (series.label, series.band_label), strict=True)
        keys += [(key, label) for key, label in labelled if key is not None and label is not None]
    return keys


def _legend(page: Page, keys: list[tuple[Artist, Text]], language: Language) -> None:
    if not keys:
        return
    labels = [_plain(label.in_language(language), 90) for _, label in keys[:_MOST_KEYS]]
    if len(keys) > _MOST_KEYS:
        labels[-1] += f" (+{len(keys) - _MOST_KEYS})"
    on_one_line = sum(len(label) + 8 for label in labels) <= _TEXT_LINE + 8
    columns = len(labels) if on_one_line else max((_TEXT_LINE + 8) // (max(map(len, labels)) + 8), 1)
    handles = [key for key, _ in keys[:_MOST_KEYS]]
    legend = page.legend(
        handles, ["-"] * len(labels), loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    # Set afterwards, as some releases drop a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _markers(canvas: Canvas, language: Language) -> None:
    """Labels of upright lines take turns on four levels, so that neighbours do not overlap."""
    line: dict[str, Any] = {"color": _MUTED, "linewidth": 1, "linestyle": (0, (2, 2)), "zorder": 3}
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
    level = 0
    for marker in canvas.figure.markers:
        [x], [y] = canvas.x.place(floats([marker.x])), canvas.y.place(floats([marker.y]))
        if 0 <= x <= 1:
            canvas.axes.axvline(x, **line)
            anchor, leftwards, below = (x, 1 - 0.055 * (level % 4)), x > 0.65, True
            level += marker.label is not None
        elif 0 <= y <= 1:
            canvas.axes.axhline(y, **line)
            anchor, leftwards, below = (0, y), False, y > 0.93
        else:
            continue
        if marker.label:
            canvas.axes.annotate(
                _plain(marker.label.in_language(language), 48),
                anchor,
                (-5 if leftwards else 5, -4 if below else 4),
                textcoords="offset points",
                ha="right" if leftwards else "left",
                va="top" if below else "bottom",
                size=8.5,
                color=_MUTED,
                bbox=backing,
                zorder=6,
                in_layout=False,
            )
