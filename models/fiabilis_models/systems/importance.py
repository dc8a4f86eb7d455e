"""Which parts matter, which failures together bring the system down, and what a target asks of each."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.decisions.minima import last_where
from fiabilis_models.errors import NotEstimable
from fiabilis_models.systems.cut_sets import CutSets
from fiabilis_models.systems.system import System
from fiabilis_models.text import Percent, say

_LOG_RANGE = 700.0


@dataclass(frozen=True)
class Importance:
    name: str
    probability: float
    birnbaum: float
    criticality: float
    """The share of the system's risk that goes if the part never fails (exact Fussell-Vesely)."""
    risk_achievement_worth: float
    risk_reduction_worth: float


@dataclass(frozen=True)
class CutSet:
    names: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Allocation:
    equal: float
    """The probability of working that meets the target if every component has it."""
    factor: float
    """What every hazard must be multiplied by, keeping their proportions."""
    proportional: dict[str, float]


def rank_parts(system: System, hazards: Floats) -> list[Importance]:
    """The most critical first."""
    risk = system.diagram.probabilities(hazards[None])[0][0]
    failed, birnbaum = -np.expm1(-hazards), system.diagram.birnbaum(hazards)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        criticality = np.minimum(failed * birnbaum / risk, 1.0)
        achievement = 1 + np.exp(-hazards) * birnbaum / risk
        # What is left under 1e-12 is rounding: the part is in every cut set.
        reduction = np.where(criticality > 1 - 1e-12, math.inf, 1 / (1 - criticality))
    rows = np.column_stack([failed, birnbaum, criticality, achievement, reduction]).tolist()
    ranked = [Importance(name, *row) for name, row in zip(system.parts, rows, strict=True)]
    return sorted(ranked, key=lambda part: -round(part.criticality if risk else part.birnbaum, 12))


def likeliest_cut_sets(system: System, hazards: Floats, limit: int) -> tuple[list[CutSet], int]:
    """The most probable minimal cut sets, and how many there are in all. May raise `TooComplex`."""
    failed, names = -np.expm1(-hazards), list(system.parts)
    family = CutSets(system.diagram)
    # The constant puts the shorter of two equally probable sets first.
    weights = 1e-9 - np.log(np.maximum(failed, np.finfo(float).tiny))
    found = [
        CutSet(tuple(names[number] for number in numbers), math.prod(failed[list(numbers)].tolist()))
        for numbers in islice(family.lightest_first(weights.tolist()), limit)
    ]
    return found, family.count()


def allocate(system: System, hazards: Floats, target: float) -> Allocation:
    """Share out a target probability that the system works."""
    shares = np.array([part.share for part in system.parts.values()])
    equal, factor = _multiplier(system, shares, target), _multiplier(system, hazards, target)
    # A common cause has no target of its own: it follows its components.
    whole = {
        name: math.exp(-factor * hazard / share)
        for name, hazard, share in zip(system.parts, hazards.tolist(), shares.tolist(), strict=True)
        if share
    }
    return Allocation(math.exp(-equal), factor, {name: whole[name] for name in system.layout.leaves})


def _multiplier(system: System, hazards: Floats, target: float) -> float:
    def meets(log_factor: Floats) -> Flags:
        with np.errstate(over="ignore"):
            down, up = system.diagram.probabilities(np.exp(log_factor)[:, None] * hazards)
        return down <= 1 - target if target > 0.5 else up >= target

    low, high = -_LOG_RANGE, _LOG_RANGE
    if meets(np.array([low, high])).tolist() != [True, False]:
        reason = say(
            "The target of {target} cannot be shared out: the system is certain to work, or to fail.",
            "L’objectif de {target} ne peut être réparti : le système est certain de fonctionner, ou de "
            "défaillir.",
            target=Percent(target),
        )
        raise NotEstimable(reason, "target")
    rough = last_where(meets, low, high)
    return math.exp(last_where(meets, rough, rough + 1e-4))
