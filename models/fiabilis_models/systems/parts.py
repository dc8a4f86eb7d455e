"""How each independent part of a system fails and is repaired."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.decisions.integrals import mean_life
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.systems.layout import Layout
from fiabilis_models.systems.nodes import CommonCause, Standby
from fiabilis_models.systems.standby import StandbyLife
from fiabilis_models.text import say

MAX_IN_STANDBY = 200
_TOO_MANY_IN_STANDBY = say(
    "The standby blocks hold more than {limit} components in all. Study the subsystems apart.",
    "Les blocs de secours comptent plus de {limit} composants en tout. Étudiez les sous-systèmes séparément.",
    limit=MAX_IN_STANDBY,
)


@dataclass(frozen=True)
class FixedOdds(LifeDistribution):
    """A part known only by its probability of having failed, whatever the time."""

    family = "fixed"

    probability: float

    def log_hazard(self, time: Floats) -> Floats:
        return np.full(np.shape(time), -math.inf)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return np.full(np.shape(time), -math.log1p(-self.probability) if self.probability < 1 else math.inf)


@dataclass(frozen=True)
class Part:
    """Probabilities are given as hazards, -log P(working), which a common cause shares out."""

    life: LifeDistribution
    mean_downtime: float | None = None
    """None if it is not repaired."""
    share: float = 1.0
    group_uptime: float | None = None
    """For a repaired standby group, whose mean up time is not its mean life."""

    @property
    def fixed(self) -> bool:
        return isinstance(self.life, FixedOdds)

    @cached_property
    def mean_uptime(self) -> float:
        return self.group_uptime or mean_life(self.life)

    def hazards(self, time: Floats, repaired: bool) -> Floats:
        """With repairs, an infinite time is the steady state; before it, both rates count as constant."""
        if not self.share:
            return np.zeros(time.shape)
        if not repaired or self.mean_downtime is None:
            return self.share * self.life.cumulative_hazard(time)
        odds = self.mean_downtime / self.mean_uptime
        with np.errstate(over="ignore"):
            elapsed = time / self.mean_downtime * (1 + odds)
        # The textbook chapter, 5.5.3, written as the odds of being down.
        odds_now = -odds * np.expm1(-elapsed) / (1 + odds * np.exp(-elapsed))
        return np.asarray(self.share * np.log1p(odds_now))

    def failure_rate(self, time: float) -> float:
        if self.mean_downtime is not None:
            return self.share / self.mean_uptime
        return self.share * float(self.life.hazard(np.array([time]))[0])


def independent_parts(
    components: Mapping[str, Part], layout: Layout, causes: Sequence[CommonCause]
) -> dict[str, Part]:
    """The components, with each standby group as one part and each common cause as one more."""
    parts = dict(components)
    groups = [node for node in layout.nodes.values() if isinstance(node, Standby)]
    if sum(len(group.inputs) for group in groups) > MAX_IN_STANDBY:
        raise InvalidInput(_TOO_MANY_IN_STANDBY, "blocks")
    for group in groups:
        parts[group.name] = _standby(group, [components[name] for name in group.inputs])
    for cause in causes:
        member = components[cause.components[0]]
        if any(components[name] != member for name in cause.components):
            reason = say(
                "The components of the common cause {name} must have the same failure and repair data: "
                "a beta factor is defined for like components.",
                "Les composants de la cause commune {name} doivent avoir les mêmes données de défaillance et "
                "de réparation : un facteur bêta se définit pour des composants semblables.",
                name=cause.name,
            )
            raise InvalidInput(reason, "common_causes")
        parts[cause.name] = replace(member, share=cause.beta)
        parts.update({name: replace(member, share=1 - cause.beta) for name in cause.components})
    return parts


def _standby(node: Standby, members: list[Part]) -> Part:
    if any(member.fixed for member in members):
        reason = say(
            "The components of the standby block {name} need a model or an mtbf: a fixed reliability does "
            "not say how long each one lasts.",
            "Les composants du bloc de secours {name} demandent un modèle ou une mtbf : une fiabilité fixe "
            "ne dit pas combien de temps chacun dure.",
            name=node.name,
        )
        raise InvalidInput(reason, "blocks")
    life = StandbyLife(tuple(member.life for member in members), node.switch_reliability)
    if all(member.mean_downtime is None for member in members):
        return Part(life)
    first = members[0]
    if first.mean_downtime is None or node.switch_reliability < 1 or any(m != first for m in members):
        reason = say(
            "The availability of the standby block {name} has a closed form only for like components and a "
            "perfect switch. Use availability-simulation, or leave out their mean_downtime.",
            "La disponibilité du bloc de secours {name} n’a de forme exacte que pour des composants "
            "semblables et une commutation parfaite. Utilisez availability-simulation, ou retirez leur "
            "mean_downtime.",
            name=node.name,
        )
        raise InvalidInput(reason, "blocks")
    # Erlang's loss formula, which depends on the means alone: the odds of being up, member by member.
    odds = 0.0
    for count in range(1, len(members) + 1):
        odds = (odds + 1) * count * first.mean_uptime / first.mean_downtime
    downtime = first.mean_downtime / len(members)
    return Part(life, downtime, group_uptime=odds * downtime)
