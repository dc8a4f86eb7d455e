"""Models of an asset that is repaired. Each is a Weibull hazard read at a virtual age."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.checks import require_between, require_positive
from fiabilis_models.fits import Model
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.survivor import from_age
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.repairable.histories import END, Histories
from fiabilis_models.repairable.kernels import fill_ages
from fiabilis_models.text import Text, say

AS_NEW = Text("as good as new", "comme neuf")
AS_OLD = Text("as bad as old", "dans son état antérieur")


class Law(NamedTuple):
    """Any family, in the terms of the most general one."""

    shape: float
    scale: float
    q: float
    q_preventive: float
    whole_age: bool
    """Whether work acts on the whole virtual age (Kijima II) or on the last gap (Kijima I)."""

    @property
    def is_poisson(self) -> bool:
        """Whether past failures have no bearing on future ones."""
        return self.shape == 1 or self.q == self.q_preventive == 1

    def virtual_ages(self, histories: Histories) -> Floats:
        """At the beginning of the stretch that each row ends."""
        ages = np.empty(histories.time.size)
        spacing = histories.exposure / histories.failures if histories.failures else self.scale
        events = (histories.gap, histories.kind, histories.watched, spacing, self.whole_age)
        fill_ages(events, self.q, self.q_preventive, ages)
        return ages

    def states(self, histories: Histories) -> list["State"]:
        ends = histories.kind == END
        ages, gaps = self.virtual_ages(histories)[ends].tolist(), histories.gap[ends].tolist()
        return [State(age + gap, gap) for age, gap in zip(ages, gaps, strict=True)]


@dataclass(frozen=True, slots=True)
class State:
    """All that an asset's past means for its future. The default is a new asset."""

    virtual_age: float = 0.0
    since_work: float = 0.0


@dataclass(frozen=True)
class RepairableProcess(Model, ABC):
    """A point process of failures."""

    whole_age: ClassVar[bool] = False
    # The q of every repair and preventive event, in a family that does not estimate it.
    fixed_q: ClassVar[float | None] = None

    @property
    @abstractmethod
    def law(self) -> Law: ...

    @property
    def is_poisson(self) -> bool:
        return self.law.is_poisson

    def first_life(self) -> Weibull:
        return Weibull(self.law.shape, self.law.scale)

    def states(self, histories: Histories) -> list[State]:
        """Each asset's, at the end of its records."""
        return self.law.states(histories)

    def next_failure(self, state: State) -> LifeDistribution:
        """The time to the next failure, if no work is done before it."""
        return from_age(self.first_life(), state.virtual_age)

    def preventive_caveats(self) -> tuple[Caveat, ...]:
        """For preventive work under a model that does not state its effect."""
        if "q_preventive" in self.parameters():
            return ()
        detail = say(
            "This {family} model takes preventive work to leave the asset {meaning}. A kijima1 or kijima2 "
            "fit to a history with preventive events estimates its effect.",
            "Ce modèle {family} suppose que le préventif laisse l’équipement {meaning}. Un ajustement "
            "kijima1 ou kijima2 sur un historique avec du préventif en estime l’effet.",
            family=self.family,
            meaning=AS_OLD if self.law.q_preventive else AS_NEW,
        )
        return (Caveat("preventive_assumed", detail),)


@dataclass(frozen=True)
class Hpp(RepairableProcess):
    """Failures come at a constant rate."""

    family = "hpp"
    fixed_q = 1.0

    rate: float

    def __post_init__(self) -> None:
        require_positive(rate=self.rate)

    @property
    def law(self) -> Law:
        return Law(1.0, 1 / self.rate, 1.0, 1.0, self.whole_age)


@dataclass(frozen=True)
class _WeibullProcess(RepairableProcess):
    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    @property
    def law(self) -> Law:
        q, q_preventive = self._effects()
        return Law(float(self.shape), float(self.scale), float(q), float(q_preventive), self.whole_age)

    def _effects(self) -> tuple[float, float]:
        q = math.nan if self.fixed_q is None else self.fixed_q
        return q, q


@dataclass(frozen=True)
class Nhpp(_WeibullProcess):
    """The power law: work leaves the asset as it was."""

    family = "nhpp"
    fixed_q = 1.0


@dataclass(frozen=True)
class Renewal(_WeibullProcess):
    """Any work leaves the asset as new."""

    family = "renewal"
    fixed_q = 0.0


@dataclass(frozen=True)
class Kijima(_WeibullProcess):
    """Work leaves a share q of the age that it acts on. Without `q_preventive`, that share is 1."""

    q: float
    q_preventive: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        q, q_preventive = self._effects()
        require_between(0.0, 1.0, q=q, q_preventive=q_preventive)

    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def _effects(self) -> tuple[float, float]:
        return self.q, 1.0 if self.q_preventive is None else self.q_preventive


@dataclass(frozen=True)
class Kijima1(Kijima):
    family = "kijima1"


@dataclass(frozen=True)
class Kijima2(Kijima):
    family = "kijima2"
    whole_age = True
