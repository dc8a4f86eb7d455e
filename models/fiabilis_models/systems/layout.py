"""Checks that named nodes describe one system, and puts its parts in the order in which to decide them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.names import listed
from fiabilis_models.systems.nodes import CommonCause, Gate, Network, Node, Standby
from fiabilis_models.text import say

MAX_REFERENCES = 20_000
_LINK_WEIGHT = 10


@dataclass(frozen=True)
class Layout:
    top: str
    nodes: Mapping[str, Node]
    """Those under the top, each after its inputs."""
    leaves: tuple[str, ...]
    """The components and standby groups under the top."""
    caveats: tuple[Caveat, ...]


def lay_out(
    components: Sequence[str], nodes: Sequence[Node], top: str | None, causes: Sequence[CommonCause] = ()
) -> Layout:
    require_unique([*components, *(node.name for node in nodes), *(cause.name for cause in causes)])
    _check_size(
        sum(
            _LINK_WEIGHT * len(node.links) if isinstance(node, Network) else len(node.inputs)
            for node in nodes
        )
    )
    inputs = {node.name: node.inputs for node in nodes}
    uses = Counter(name for names in inputs.values() for name in names)
    known = {*components, *inputs}
    for node in nodes:
        require_known(node.name, inputs[node.name], known)
    _check_groups(set(components), nodes, causes, uses)
    order = _inputs_first(inputs)
    top = top or _only_top([name for name in inputs or components if name not in uses])
    require_known("top", [top], known)
    by_name = {node.name: node for node in nodes}
    reached = _depth_first(top, by_name, inputs, order)
    used = {*reached, *(name for node in reached for name in inputs.get(node, ()))}
    return Layout(
        top,
        {name: by_name[name] for name in order if name in used and name in by_name},
        tuple(name for name in reached if name not in by_name or isinstance(by_name[name], Standby)),
        _unused([name for name in (*inputs, *components) if name not in used], top),
    )


def require_unique(names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        reason = say(
            "A name is given twice: {names}. Each must be unique.",
            "Un nom est donné deux fois : {names}. Chacun doit être unique.",
            names=listed(repeated),
        )
        raise InvalidInput(reason)


def require_known(user: str, names: Iterable[str], known: Collection[str]) -> None:
    if unknown := [name for name in names if name not in known]:
        reason = say(
            "{user} refers to {names}, which is not defined, or not allowed there. Check the spelling.",
            "{user} renvoie à {names}, qui n’est pas défini, ou pas admis à cet endroit. "
            "Vérifiez l’orthographe.",
            user=user,
            names=listed(unknown),
        )
        raise InvalidInput(reason)


def _check_size(references: int) -> None:
    if references > MAX_REFERENCES:
        reason = say(
            "The structure has {count} inputs in all, a link counting for ten; the limit is {limit}. Study "
            "its subsystems apart.",
            "La structure compte {count} entrées en tout, une liaison comptant pour dix ; la limite est "
            "{limit}. Étudiez ses sous-systèmes séparément.",
            count=references,
            limit=MAX_REFERENCES,
        )
        raise InvalidInput(reason)


def _check_groups(
    components: set[str], nodes: Sequence[Node], causes: Sequence[CommonCause], uses: Counter[str]
) -> None:
    """A waiting component's state depends on its group, so it can stand nowhere else."""
    for cause in causes:
        require_known(cause.name, cause.components, components)
    exposed = [name for cause in causes for name in cause.components]
    require_unique(exposed)
    uses = uses + Counter(exposed)
    for node in nodes:
        if isinstance(node, Gate | Standby):
            require_unique(node.inputs)
        if isinstance(node, Standby) and (
            misplaced := [name for name in node.inputs if name not in components or uses[name] > 1]
        ):
            reason = say(
                "The standby block {block} takes only components that stand nowhere else, unlike {names}.",
                "Le bloc de secours {block} n’admet que des composants qui ne figurent nulle part ailleurs, "
                "contrairement à {names}.",
                block=node.name,
                names=listed(misplaced),
            )
            raise InvalidInput(reason, "blocks")


def _inputs_first(inputs: Mapping[str, tuple[str, ...]]) -> list[str]:
    try:
        return list(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        reason = say(
            "The structure contains itself: {cycle}. Remove one of these references.",
            "La structure se contient elle-même : {cycle}. Retirez l’un de ces renvois.",
            cycle=listed(error.args[1][::-1], " → "),
        )
        raise InvalidInput(reason) from None


def _only_top(candidates: list[str]) -> str:
    if len(candidates) > 1:
        reason = say(
            "Any of {names} could be the whole system. Name it in top.",
            "Chacun de {names} pourrait être le système entier. Nommez-le dans top.",
            names=listed(candidates),
        )
        raise InvalidInput(reason, "top")
    return candidates[0]


def _depth_first(
    top: str, nodes: Mapping[str, Node], inputs: Mapping[str, tuple[str, ...]], order: list[str]
) -> list[str]:
    """Small branches first: a gate then copies only those, and a deep nest costs n log n, not n squared."""
    size: dict[str, int] = {}
    for name in order:
        size[name] = min(1 + sum(size[part] for part in inputs.get(name, ())), MAX_REFERENCES)
    reached: dict[str, None] = {}
    pending = [top]
    while pending:
        name = pending.pop()
        node = None if name in reached else nodes.get(name)
        reached[name] = None
        if node and not isinstance(node, Standby):
            branches = sorted(node.inputs, key=size.__getitem__) if isinstance(node, Gate) else inputs[name]
            pending.extend(reversed(branches))
    return list(reached)


def _unused(names: list[str], top: str) -> tuple[Caveat, ...]:
    if not names:
        return ()
    detail = say(
        "{names}: defined but not part of {top}, so left out. Is a reference missing?",
        "{names} : défini mais absent de {top}, donc ignoré. Manque-t-il un renvoi ?",
        names=listed(names),
        top=top,
    )
    return (Caveat("unused_names", detail),)
