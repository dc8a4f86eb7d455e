"""Histories cut at their replacements, so that each piece is one unit watched over a range of ages."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.repairable.histories import REPLACEMENT, START, Histories


@dataclass(frozen=True, eq=False)
class Windows:
    """Ages count from new. Each unit is watched over (`start`, `end`]."""

    start: Floats
    end: Floats
    unit: Ints
    """For each failure, its window."""
    age: Floats
    """For each failure; sorted within a window."""

    @classmethod
    def of(cls, histories: Histories) -> "Windows":
        closes = histories.kind >= REPLACEMENT
        window: Ints = np.cumsum(closes) - closes
        renewed = np.where(histories.kind[closes] == REPLACEMENT, histories.time[closes], 0.0)
        age = histories.time - np.append(0.0, renewed)[window]
        start = np.zeros(renewed.size)
        start[window[histories.kind == START]] = age[histories.kind == START]
        return cls(start, age[closes], window[histories.failed], age[histories.failed])

    @property
    def closing(self) -> Flags:
        """Failures at which their unit's records stop."""
        return self.age >= self.end[self.unit]
