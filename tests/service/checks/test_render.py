from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest

from fiabilis_models.text import Text
from fiabilis_service.plots.curves import curve
from fiabilis_service.plots.figure import Axis, Figure, Marker, Series
from fiabilis_service.plots.render import render
from fiabilis_service.plots.ruler import Extent, Ruler
from fiabilis_service.plots.ticks import ticks_of

STYLES = Series.model_fields["style"].annotation.__args__
SCALES = Axis.model_fields["scale"].annotation.__args__


def figure(*series, x=None, y=None, title="Title", **more):
    return Figure(title=title, x=x or Axis(label="x"), y=y or Axis(label="y"), series=list(series), **more)


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def ticks(values, language="en", **axis):
    return ticks_of(Ruler.of(Axis(label="", **axis), Extent([np.array(values, dtype=float)])), language)


def test_users_text_stays_text():
    name = r"_$\bad{$ <script>&--\0"
    drawn = figure(
        curve(Text(name, name), [1], [0], "horizontal_bars"),
        y=Axis(label=name, categories=[name + "\x01"]),
        title=name,
        markers=[Marker(label=name, x=0.5)],
    )
    svg = render(drawn, "svg")
    assert b"<script" not in svg
    assert [text.strip() for text in texts(svg)].count(name) == 5


@pytest.mark.parametrize("image_format", ["svg", "png"])
def test_threads_draw_the_same_bytes(image_format):
    drawn = figure(curve(Text("a", "a"), [1, 2, 3], [2, 1, 3], "points", [1, 0, 2], [3, 2, 4]))
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: render(drawn, image_format), range(3)))) == 1


def test_numbers_and_dates_follow_the_language():
    assert ticks([0, 3000]).labels[-1] == "3,000"
    assert ticks([0, 3000], "fr").labels[-1] == "3\u202f000"
    assert ticks([0, 0.003], "fr", percent=True).labels[1] == "0,05\u202f%"
    assert ticks([0, 3e-7], "fr").labels[1:4] == ["5×10⁻⁸", "10⁻⁷", "1,5×10⁻⁷"]
    assert "févr.\n2024" in ticks([1.704e9, 1.715e9], "fr", dates=True).labels


def test_weibull_paper_is_graduated_in_log_log():
    found = ticks([0.01, 0.99], scale="weibull")
    heights = np.log(-np.log1p(-np.array([float(label[:-2]) / 100 for label in found.labels])))
    assert np.corrcoef(heights, found.positions)[0, 1] == pytest.approx(1)
    assert np.diff(found.positions).min() > 0.05


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    "values",
    [[], [0], [np.nan], [0.5, 0.5], [1, 1 + 1e-15], [5e-324, 1e-320], [-1.7e308, 1.7e308], [1.7e308]],
)
def test_any_values_can_be_graduated(scale, values):
    for dates in (False, True):
        found = ticks(values, scale=scale, dates=dates and scale == "linear")
        assert len(found.labels) == found.positions.size <= 20


@pytest.mark.parametrize("values", [[], [None, 0, 1e-320, 1.7e308, -1.7e308]])
def test_every_style_takes_empty_missing_and_extreme_values(values):
    series = [Series(style=style, x=values, y=values, lower=values, upper=values[::-1]) for style in STYLES]
    assert "Title" in texts(render(figure(*series, y=Axis(label="y", scale="log")), "svg"))


def test_a_long_series_is_thinned_but_keeps_both_ends():
    series = curve(None, np.arange(100_000), np.arange(100_000))
    assert len(series.x) <= 2000
    assert (series.x[:3], series.x[-3:]) == ([0, 1, 2], [99_997, 99_998, 99_999])
