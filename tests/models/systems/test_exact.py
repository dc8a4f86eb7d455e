"""The exact engine against enumeration of every state, and against published figures."""

import itertools
import math
import random

import numpy as np
import pytest

from fiabilis_models.errors import InvalidInput
from fiabilis_models.systems.importance import allocate, likeliest_cut_sets, rank_parts
from fiabilis_models.systems.nodes import CommonCause, Gate, Link, Network, Standby
from fiabilis_models.systems.parts import FixedOdds, Part
from fiabilis_models.systems.system import System

NOW = np.ones(1)
BRIDGE = Network(
    "bridge",
    tuple(Link(*link) for link in ["sxa", "syb", "xyc", "xtd", "yte"]),
    "s",
    "t",
)


def blocks(names, reliability=0.9):
    return {name: Part(FixedOdds(1 - reliability)) for name in names}


def names(count):
    return tuple(f"c{number}" for number in range(count))


def hazards(system):
    return system.hazards(NOW, repaired=False)[0]


@pytest.mark.parametrize(
    ("components", "node", "expected"),
    [
        (blocks("abc"), Gate("series", tuple("abc"), 1), 0.729),
        (blocks("ab"), Gate("parallel", tuple("ab"), 2), 0.99),
        (blocks("abc"), Gate("vote", tuple("abc"), 2), 0.972),
        (blocks("abcde"), BRIDGE, 0.97848),
        (blocks(names(50), 0.999), Gate("series", names(50), 1), 0.999**50),
        (blocks("a") | blocks("b", 0.8), Gate("series", tuple("ab"), 1), 0.72),
        (blocks("a") | blocks("b", 0.8), Gate("parallel", tuple("ab"), 2), 0.98),
    ],
)
def test_the_textbook_examples(components, node, expected):
    assert System(components, [node]).reliability(NOW) == pytest.approx(expected, rel=1e-12)


def random_system(rng):
    components = {name: Part(FixedOdds(rng.uniform(0.02, 0.6))) for name in names(rng.randint(2, 8))}
    known, nodes = list(components), []
    for number in range(rng.randint(1, 6)):
        if rng.random() < 0.3:
            ends = [(0, 1), (1, 4), *(rng.sample(range(5), 2) for _ in range(rng.randint(1, 7)))]
            links = [Link(str(a), str(b), rng.choice([*known, None]), rng.random() < 0.4) for a, b in ends]
            nodes.append(Network(f"n{number}", tuple(links), "0", "4"))
        else:
            inputs = tuple(rng.sample(known, rng.randint(2, min(4, len(known)))))
            nodes.append(Gate(f"n{number}", inputs, rng.randint(1, len(inputs))))
        known.append(nodes[-1].name)
    return components, nodes


def is_down(nodes, failed):
    failed = set(failed)
    for node in nodes:
        if isinstance(node, Gate):
            down = sum(name in failed for name in node.inputs) >= node.failures
        else:
            reached = {node.source}
            for link in node.links * len(node.links):
                if link.block not in failed and (
                    link.start in reached or (link.end in reached and not link.one_way)
                ):
                    reached |= {link.start, link.end}
            down = node.sink not in reached
        if down:
            failed.add(node.name)
    return nodes[-1].name in failed


@pytest.mark.parametrize("seed", range(150))
def test_random_systems_agree_with_enumeration(seed):
    components, nodes = random_system(random.Random(seed))
    odds = {name: part.life.probability for name, part in components.items()}
    states = (frozenset(state) for size in range(9) for state in itertools.combinations(odds, size))
    down = {state for state in states if is_down(nodes, state)}

    def risk(odds):
        return sum(math.prod(p if name in state else 1 - p for name, p in odds.items()) for state in down)

    system = System(components, nodes, nodes[-1].name)
    assert np.ravel(system.probabilities(NOW)) == pytest.approx([risk(odds), 1 - risk(odds)], abs=1e-13)
    for part in rank_parts(system, hazards(system)):
        broken, perfect = risk(odds | {part.name: 1}), risk(odds | {part.name: 0})
        assert part.birnbaum == pytest.approx(broken - perfect, abs=1e-13)
        if down:
            assert part.criticality == pytest.approx(1 - perfect / risk(odds), abs=1e-11)
            assert part.risk_achievement_worth == pytest.approx(broken / risk(odds))
            assert 1 / part.risk_reduction_worth == pytest.approx(perfect / risk(odds), abs=1e-11)
    minimal = {state for state in down if not any(state - {name} in down for name in state)}
    found, count = likeliest_cut_sets(system, hazards(system), 1000)
    assert ({frozenset(cut.names) for cut in found}, count) == (minimal, len(minimal))
    expected = sorted((math.prod(odds[name] for name in state) for state in minimal), reverse=True)
    assert [cut.probability for cut in found] == pytest.approx(expected)


def test_a_tiny_risk_keeps_its_digits():
    system = System({name: Part(FixedOdds(1e-9)) for name in "abc"}, [Gate("all", tuple("abc"), 3)])
    assert system.probabilities(NOW)[0] == pytest.approx(1e-27, rel=1e-12, abs=0)
    assert rank_parts(system, hazards(system))[0].birnbaum == pytest.approx(1e-18, rel=1e-12, abs=0)


def test_a_nest_three_thousand_deep_needs_no_recursion():
    nodes, expected = [Gate("g0", ("c0",), 1)], 0.9
    for depth in range(1, 3000):
        nodes.append(Gate(f"g{depth}", (f"g{depth - 1}", f"c{depth}"), 1 + depth % 2))
        expected = 1 - 0.1 * (1 - expected) if depth % 2 else 0.9 * expected
    system = System(blocks(names(3000)), nodes)
    assert system.reliability(NOW) == pytest.approx(expected)
    assert likeliest_cut_sets(system, hazards(system), 1)[1] == 1500


def test_cut_sets_too_many_to_list_are_still_counted():
    branches = [Gate(f"b{start}", names(1000)[start : start + 10], 1) for start in range(0, 1000, 10)]
    system = System(blocks(names(1000)), [*branches, Gate("top", tuple(b.name for b in branches), 100)])
    found, count = likeliest_cut_sets(system, hazards(system), 5)
    assert (count, [len(cut.names) for cut in found]) == (10**100, [100] * 5)


def test_a_beta_factor_adds_one_event_and_keeps_each_components_own_risk():
    cause = CommonCause("flood", ("a", "b"), 0.1)
    pair = System(blocks("ab"), [Gate("top", ("a", "b"), 2)], causes=[cause])
    assert pair.reliability(NOW) == pytest.approx(0.9**0.1 * (1 - (1 - 0.9**0.9) ** 2))
    assert [cut.names for cut in likeliest_cut_sets(pair, hazards(pair), 9)[0]] == [("flood",), ("a", "b")]
    assert System(blocks("ab"), [], "a", [cause]).reliability(NOW) == pytest.approx(0.9)


def test_a_target_is_shared_out_equally_and_in_proportion():
    system = System(blocks("a") | blocks("b", 0.8), [Gate("top", ("a", "b"), 1)])
    allocation, factor = allocate(system, hazards(system), 0.95), math.log(0.95) / math.log(0.72)
    assert allocation.equal == pytest.approx(math.sqrt(0.95))
    assert allocation.proportional == pytest.approx({"a": 0.9**factor, "b": 0.8**factor})
    pair = System(blocks("ab"), [Gate("top", ("a", "b"), 2)])
    assert allocate(pair, hazards(pair), 0.9999).equal == pytest.approx(0.99)


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        ([Gate("x", ("a", "y"), 1), Gate("y", ("b", "x"), 1)], "contains itself: (x → y → x|y → x → y)"),
        ([Gate("x", ("a", "pump"), 1)], "x refers to pump"),
        ([Gate("a", ("b",), 1)], "given twice: a"),
        ([Gate("x", ("a", "a"), 2)], "given twice: a"),
        ([Gate("x", ("a",), 1), Gate("y", ("b",), 1)], "Any of x, y"),
        ([Standby("x", ("a", "b")), Gate("y", ("x", "a"), 1)], "nowhere else, unlike a"),
        ([Standby("x", ("a", "b"))], "need a model or an mtbf"),
        ([Gate("x", ("a",) * 20_001, 1)], "the limit is 20000"),
    ],
)
def test_a_faulty_structure_is_refused_by_name(nodes, cause):
    with pytest.raises(InvalidInput, match=cause):
        System(blocks("ab"), nodes)


def test_a_network_without_a_path_is_refused():
    with pytest.raises(InvalidInput, match="no path"):
        Network("net", (Link("t", "s", "a", one_way=True),), "s", "t")


def test_a_structure_past_the_limit_is_refused_by_name():
    with pytest.raises(InvalidInput, match="vote is too intricate"):
        System(blocks(names(2000)), [Gate("vote", names(2000), 1000)])


def test_a_forgotten_component_is_warned_of():
    (caveat,) = System(blocks("abc"), [Gate("top", ("a", "b"), 1)]).layout.caveats
    assert caveat.detail.en.startswith("c: defined but not part of top")


@pytest.mark.parametrize("seed", range(40))
def test_random_meshes_agree_with_enumeration(seed):
    rng = random.Random(seed)
    ends = [(0, 1), (1, 2), (2, 6), *(rng.choices(range(7), k=2) for _ in range(7))]
    links = [Link(str(a), str(b), f"c{n}", rng.random() < 0.5) for n, (a, b) in enumerate(ends)]
    mesh = Network("mesh", tuple(rng.sample(links, 10)), "0", "6")
    states = (state for size in range(11) for state in itertools.combinations(names(10), size))
    risk = sum(0.3 ** len(state) * 0.7 ** (10 - len(state)) for state in states if is_down([mesh], state))
    assert System(blocks(names(10), 0.7), [mesh]).reliability(NOW) == pytest.approx(1 - risk)


def test_a_wide_network_is_solved_path_by_path():
    links = [
        Link(*ends) for n in range(50) for ends in (("s", f"m{n}", f"c{n}"), (f"m{n}", "t", f"c{n + 50}"))
    ]
    system = System(blocks(names(100), 0.1), [Network("fan", tuple(links), "s", "t")])
    assert system.reliability(NOW) == pytest.approx(1 - 0.99**50)
