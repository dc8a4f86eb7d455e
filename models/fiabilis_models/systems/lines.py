"""The availability of a production line from those of its units (the textbook chapter, 5.5.3).

A unit is given by its odds of being down: mean downtime over mean time between failures.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats

Coupling: TypeAlias = Literal["linked", "independent", "buffered"]


@dataclass(frozen=True)
class Line:
    """Linked units stop together, independent ones fail even while the line is down, buffers hide all but
    the worst. Each unit adds a loss: the line's is their sum, or with buffers the greatest.
    """

    coupling: Coupling
    odds: Floats
    counts: Floats
    """How many like units each entry stands for."""

    def availability(self) -> float:
        losses = self._losses(self.odds)
        return float(self._available(losses.max() if self.coupling == "buffered" else losses.sum()))

    def availability_with(self, odds: Floats) -> Floats:
        """For each entry, the line's availability if that entry alone had the given odds."""
        combine = np.maximum if self.coupling == "buffered" else np.add
        return self._available(combine(self._other_losses(), self._losses(odds)))

    def equal_need(self, target: float) -> float:
        """The availability that meets the target if every unit has it."""
        units = 1.0 if self.coupling == "buffered" else self.counts.sum()
        return float(self._available(np.array(self._allowed_loss(target) / units)))

    def need_alone(self, target: float) -> Floats:
        """What each entry needs if the others stay as they are; NaN if even perfection falls short."""
        allowed, others = self._allowed_loss(target), self._other_losses()
        spare = np.maximum(allowed - others, 0.0) / self.counts
        needed = target if self.coupling == "buffered" else self._available(spare)
        return np.where(others <= allowed, needed, math.nan)

    def _losses(self, odds: Floats) -> Floats:
        if self.coupling == "buffered":
            return odds
        return self.counts * (np.log1p(odds) if self.coupling == "independent" else odds)

    def _available(self, loss: Floats) -> Floats:
        return np.exp(-loss) if self.coupling == "independent" else 1 / (1 + loss)

    def _allowed_loss(self, target: float) -> float:
        return -math.log(target) if self.coupling == "independent" else (1 - target) / target

    def _other_losses(self) -> Floats:
        """Gathered from both sides: taking one loss away from the total would lose the small ones."""
        combine = np.maximum if self.coupling == "buffered" else np.add
        padded = np.concatenate([[0.0], self._losses(self.odds), [0.0]])
        before, after = combine.accumulate(padded), combine.accumulate(padded[::-1])[::-1]
        return np.asarray(combine(before[:-2], after[2:]))
