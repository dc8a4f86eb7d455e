"""The named nodes from which a system is described. They refer to components and to one another by name."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TypeAlias

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say


@dataclass(frozen=True)
class Gate:
    """Fails when at least `failures` of its inputs have: 1 is a series or an OR, all a parallel or an AND."""

    name: str
    inputs: tuple[str, ...]
    failures: int


@dataclass(frozen=True)
class Standby:
    """One component works at a time, in this order; the others wait without ageing."""

    name: str
    inputs: tuple[str, ...]
    switch_reliability: float = 1.0


@dataclass(frozen=True)
class Link:
    """Joins two junctions while its block works; with no block, always."""

    start: str
    end: str
    block: str | None = None
    one_way: bool = False


@dataclass(frozen=True)
class Network:
    """Works while some path of links leads from `source` to `sink`."""

    name: str
    links: tuple[Link, ...]
    source: str
    sink: str

    def __post_init__(self) -> None:
        if self.source == self.sink or all(end != self.sink for _, end, _ in self.steps()):
            reason = say(
                "In the network {name}, no path of links leads from {source} to {sink}.",
                "Dans le réseau {name}, aucun chemin de liaisons ne mène de {source} à {sink}.",
                name=self.name,
                source=self.source,
                sink=self.sink,
            )
            raise InvalidInput(reason, "blocks")

    @property
    def inputs(self) -> tuple[str, ...]:
        """Nearest to the source first, which keeps the decision diagram small."""
        blocks = [block for _, _, block in self.steps()] + [link.block for link in self.links]
        return tuple(dict.fromkeys(block for block in blocks if block is not None))

    def steps(self) -> list[tuple[str, str, str | None]]:
        """Each way through a link that the source can reach, breadth first: start, end and block."""
        leaving: dict[str, list[tuple[str, str, str | None]]] = defaultdict(list)
        for link in self.links:
            leaving[link.start].append((link.start, link.end, link.block))
            if not link.one_way:
                leaving[link.end].append((link.end, link.start, link.block))
        steps = leaving.pop(self.source, [])
        for _, end, _ in steps:  # The list grows as it is read.
            steps.extend(leaving.pop(end, []))
        return steps


@dataclass(frozen=True)
class CommonCause:
    """A share `beta` of these components' failures strikes them all at once."""

    name: str
    components: tuple[str, ...]
    beta: float


Node: TypeAlias = Gate | Standby | Network
