"""From a layout of named nodes to one decision diagram."""

from collections.abc import Sequence
from dataclasses import dataclass

from fiabilis_models.errors import InvalidInput
from fiabilis_models.systems.diagram import MAX_STEPS, Builder, Diagram, TooComplex
from fiabilis_models.systems.layout import Layout
from fiabilis_models.systems.network import cut_off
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
                failed[name] = cut_off(builder, node, failed)
        except TooComplex:
            raise _too_complex(name) from None
    return Structure(tuple(names), builder.finish(failed[layout.top]))


def _too_complex(name: str) -> InvalidInput:
    reason = say(
        "{name} is too intricate to solve exactly: the limit is about {limit} steps. Replace a subsystem "
        "that shares no component with the rest by one component.",
        "{name} est trop enchevêtré pour être résolu exactement : la limite est d’environ {limit} étapes. "
        "Remplacez par un seul composant un sous-système qui ne partage aucun composant avec le reste.",
        name=name,
        limit=MAX_STEPS,
    )
    return InvalidInput(reason)
