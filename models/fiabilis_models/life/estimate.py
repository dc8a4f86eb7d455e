"""The seam between a family's own fitter and what all life fits share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Protocol

import numpy as np

from fiabilis_models.fits import Fit
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.uncertainty import Uncertainty
from fiabilis_models.progress import Progress


class Evidence(Protocol):
    """What a feature of a searched model, such as a phase, adds to the best model without it."""

    def supported(self, level: float = ...) -> bool: ...


@dataclass(frozen=True)
class LifeFit(Fit[LifeDistribution]):
    # None if no intervals were asked for.
    uncertainty: Uncertainty | None = None
    evidence: Mapping[str, Evidence] = field(default_factory=dict)


class Estimate(ABC):
    """A family's best model for a sample, and the means to say how far it can be trusted."""

    fit: LifeFit
    evidence: Mapping[str, Evidence] = MappingProxyType({})

    @abstractmethod
    def profile(self, confidence: float, progress: Progress) -> Uncertainty: ...

    def wald(self, confidence: float) -> Uncertainty | None:
        """None where standard errors do not hold."""
        return None

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator, progress: Progress) -> Sequence[LifeDistribution]:
        """Models in proportion to how plausible the data makes them."""
