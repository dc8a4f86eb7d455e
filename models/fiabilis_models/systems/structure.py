"""From a layout of named nodes to one decision diagram."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fiabilis_models.errors import InvalidInput
from fiabilis_models.systems.diagram import ALWAYS, MAX_STEPS, NEVER, Builder, Diagram, TooComplex
from fiabilis_models.systems.layout import Layout
from fiabilis_models.systems.nodes import CommonCause, Gate, Network
from fiabilis_models.text import say


@dataclass(frozen=True)
class Structure:
    variables: tuple[str, ...]
    """Components, standby groups and common causes: they fail independently."""
    diagram: Diagram


def build_structure(layout: Layout, causes: Sequence[CommonCause] = ()) -> Structure:
    cause_of = {component: cause.name for cause in causes for component in cause.components}
    names = dict.fromkeys(name for leaf in layout.leaves for name in (cause_of.get(leaf, leaf), leaf))
    builder = Builder()
    failed = {name: builder.variable(number) for number, name in enumerate(names)}
    for leaf in layout.leaves:
        if leaf in cause_of:
            failed[leaf] = builder.either(failed[cause_of[leaf]], failed[leaf])
    for name, node in layout.nodes.items():
        try:
            if isinstance(node, Gate):
                failed[name] = builder.at_least(node.failures, [failed[part] for part in node.inputs])
            elif isinstance(node, Network):
                failed[name] = _cut_off(builder, node, failed)
        except TooComplex:
            raise _too_complex(name) from None
    return Structure(tuple(names), builder.finish(failed[layout.top]))


def _cut_off(builder: Builder, network: Network, failed: Mapping[str, int]) -> int:
    """A junction is cut off from the sink when each link that leaves it has failed, or leads to one that is.

    Starts from everything cut off and sweeps from the sink's side until nothing changes.
    """
    steps = [
        step for step in reversed(network.steps()) if network.sink != step[0] and network.source != step[1]
    ]
    cut_off: dict[str, int] = defaultdict(lambda: ALWAYS, {network.sink: NEVER})
    for _ in range(MAX_STEPS // len(steps)):
        before = dict(cut_off)
        for start, end, block in steps:
            blocked = builder.either(NEVER if block is None else failed[block], cut_off[end])
            cut_off[start] = builder.both(blocked, cut_off[start])
        if cut_off == before:
            return cut_off[network.source]
    raise TooComplex


def _too_complex(name: str) -> InvalidInput:
    reason = say(
        "{name} is too intricate to solve exactly: the limit is {limit} steps. Replace a subsystem that "
        "shares no component with the rest by one component.",
        "{name} est trop enchevêtré pour être résolu exactement : la limite est de {limit} étapes. Remplacez "
        "par un seul composant un sous-système qui ne partage aucun composant avec le reste.",
        name=name,
        limit=MAX_STEPS,
    )
    return InvalidInput(reason)
