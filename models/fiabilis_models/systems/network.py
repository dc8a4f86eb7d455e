"""The decision diagram of a network, link by link: the frontier method.

Once some links are decided, all that matters for the others is which of the junctions still in play
leads to which. That is a state; choices that end in the same state share the rest of the diagram.
"""

from collections.abc import Mapping
from typing import TypeAlias

from fiabilis_models.systems.diagram import ALWAYS, MAX_STEPS, NEVER, Builder, TooComplex
from fiabilis_models.systems.nodes import Link, Network

# Sets of junctions, as bits: those that the source leads to, then those that each open junction does.
_State: TypeAlias = tuple[int, ...]
_SINK = 1
_JOINED: _State = (_SINK,)
_CUT: _State = (0,)
# Junctions followed, over all the states: about two seconds of work.
_MAX_WORK = 4 * MAX_STEPS


def cut_off(builder: Builder, network: Network, failed: Mapping[str, int]) -> int:
    """The diagram that is true when no path leads from the source to the sink."""
    levels = _levels(network)
    below = {_JOINED: NEVER, _CUT: ALWAYS}
    for link, level in zip(reversed(network.ordered_links), reversed(levels), strict=True):
        broken = NEVER if link.block is None else failed[link.block]
        below = {_JOINED: NEVER, _CUT: ALWAYS} | {
            state: builder.choose(broken, below[without], below[using])
            for state, (without, using) in level.items()
        }
    return below[next(iter(levels[0]))]


def _levels(network: Network) -> list[dict[_State, tuple[_State, _State]]]:
    """For each link and each state before it, the states after it: if it has failed, and if it works."""
    last_use = {
        end: place for place, link in enumerate(network.ordered_links) for end in (link.start, link.end)
    }
    bits = {name: 1 << number for number, name in enumerate(dict.fromkeys([network.sink, *last_use]))}
    states: set[_State] = {(bits[network.source],)}
    levels, work = [], 0
    open_junctions: list[str] = []
    for place, link in enumerate(network.ordered_links):
        new = [end for end in dict.fromkeys((link.start, link.end)) if end not in open_junctions]
        names = open_junctions + new
        open_junctions = [name for name in names if last_use[name] > place]
        work += len(states) * len(names)
        if work > _MAX_WORK:
            raise TooComplex
        kept = [names.index(name) + 1 for name in open_junctions]
        in_play = sum(bits[name] for name in open_junctions) | _SINK
        level = {}
        for state in states:
            reach = [*state, *(bits[name] for name in new)]
            using = _with_link(reach, link, names, bits)
            level[state] = (_settled(reach, kept, in_play), _settled(using, kept, in_play))
        levels.append(level)
        states = {after for pair in level.values() for after in pair} - {_JOINED, _CUT}
    return levels


def _with_link(reach: list[int], link: Link, names: list[str], bits: Mapping[str, int]) -> list[int]:
    for start, end in link.ways:
        gained, through = reach[names.index(end) + 1], bits[start]
        reach = [known | gained if known & through else known for known in reach]
    return reach


def _settled(reach: list[int], kept: list[int], in_play: int) -> _State:
    """Forgets what can no longer matter, so that like states meet."""
    fed = reach[0] & in_play
    if fed & _SINK or not fed:
        return _JOINED if fed else _CUT
    return (fed, *(_SINK if reach[place] & _SINK else reach[place] & in_play & ~fed for place in kept))
