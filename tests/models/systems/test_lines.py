import numpy as np
import pytest

from fiabilis_models.systems.lines import Line
from fiabilis_models.systems.markov import MarkovGraph


def line(coupling, availabilities, counts=None):
    odds = 1 / np.array(availabilities) - 1
    return Line(coupling, odds, np.ones(len(odds)) if counts is None else np.array(counts, dtype=float))


@pytest.mark.parametrize(
    ("example", "expected", "within"),
    [
        (line("linked", [0.99], [10]), 0.908, 5e-4),
        (line("linked", [0.99, 0.8], [9, 1]), 0.75, 5e-3),
        (line("linked", [0.97], [50]), 0.393, 5e-4),  # Read as 0.40 off the chart.
        (line("independent", [0.9, 0.8]), 0.72, 1e-12),
        (line("buffered", [0.9, 0.8], [3, 2]), 0.8, 1e-12),
    ],
)
def test_the_textbook_examples(example, expected, within):
    assert example.availability() == pytest.approx(expected, abs=within)


def test_thirty_linked_units_need_0_978_for_0_6():
    assert line("linked", [0.9], [30]).equal_need(0.6) == pytest.approx(0.978, abs=5e-4)


def test_linked_units_are_a_markov_graph_with_one_stop_at_a_time():
    stops = [("up", "a", 1 / 350), ("a", "up", 1 / 4.7), ("up", "b", 1 / 25), ("b", "up", 1 / 0.3)]
    graph = MarkovGraph.of({"up": 1, "a": 0, "b": 0}, stops)
    linked = Line("linked", np.array([4.7 / 350, 0.3 / 25]), np.ones(2))
    assert linked.availability() == pytest.approx(graph.steady_state().availability)


@pytest.mark.parametrize("coupling", ["linked", "independent", "buffered"])
def test_gains_and_needs_hold_when_the_line_is_rebuilt_with_them(coupling):
    units, counts = [0.999, 0.9, 0.995], [2, 3, 1]
    start = line(coupling, units, counts)
    alone = start.need_alone(0.95)
    assert np.isnan(alone).tolist() == [True, False, True]
    assert line(coupling, [0.999, alone[1], 0.995], counts).availability() == pytest.approx(0.95)
    assert line(coupling, [start.equal_need(0.95)] * 6).availability() == pytest.approx(0.95)
    perfect = [line(coupling, [*units[:n], 1, *units[n + 1 :]], counts).availability() for n in range(3)]
    assert start.availability_with(np.zeros(3)) == pytest.approx(perfect)
