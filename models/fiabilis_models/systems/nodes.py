"""The named nodes from which a system is described. They refer to components and to one another by name."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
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

    @property
    def ways(self) -> list[tuple[str, str]]:
        return [(self.start, self.end), (self.end, self.start)][: 1 if self.one_way else 2]


@dataclass(frozen=True)
class Network:
    """Works while some path of links leads from `source` to `sink`."""

    name: str
    links: tuple[Link, ...]
    source: str
    sink: str

    def __post_init__(self) -> None:
        if self.source == self.sink or all(
            self.sink not in (link.start, link.end) for link in self._reached_links()
        ):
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
        links = (*self.ordered_links, *self.links)
        return tuple(dict.fromkeys(link.block for link in links if link.block is not None))

    @cached_property
    def ordered_links(self) -> list[Link]:
        """From the source on, keeping few junctions half explored: the work grows fast with their number."""
        waiting = self._reached_links()
        undecided = Counter(end for link in waiting for end in (link.start, link.end))
        terminals, seen, ordered = {self.source, self.sink}, {self.source}, []

        def opened(link: Link) -> int:
            inner = {link.start, link.end} - terminals
            return sum((end not in seen) - (undecided[end] == 1) for end in inner)

        while waiting:
            link = min((link for link in waiting if link.start in seen or link.end in seen), key=opened)
            waiting = [other for other in waiting if other is not link]
            ordered.append(link)
            seen.update((link.start, link.end))
            undecided.subtract((link.start, link.end))
        return ordered

    def _reached_links(self) -> list[Link]:
        """Those that the source can lead into, breadth first."""
        leaving: dict[str, list[tuple[str, Link]]] = defaultdict(list)
        for link in self.links:
            for start, end in link.ways:
                leaving[start].append((end, link))
        steps = leaving.pop(self.source, [])
        for end, _ in steps:  # The list grows as it is read.
            steps.extend(leaving.pop(end, []))
        return list(dict.fromkeys(link for _, link in steps))


@dataclass(frozen=True)
class CommonCause:
    """A share `beta` of these components' failures strikes them all at once."""

    name: str
    components: tuple[str, ...]
    beta: float


Node: TypeAlias = Gate | Standby | Network
