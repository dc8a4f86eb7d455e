"""A set of models whose spread stands for the uncertainty of a fit."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.fits import Interval
from fiabilis_models.repairable.process import Law


@dataclass(frozen=True, eq=False)
class Cloud:
    """The interval of any quantity is its range over the models, less a share `tail` on each side.

    The models on the edge of a confidence region have no tail; resampled ones have.
    """

    shape: Floats
    scale: Floats
    q: Floats
    q_preventive: Floats
    whole_age: bool
    tail: float = 0.0

    @classmethod
    def of(cls, columns: Floats, whole_age: bool, tail: float = 0.0) -> "Cloud":
        """From four rows: shape, log scale, q and q_preventive."""
        shape, log_scale, q, q_preventive = columns
        return cls(shape, np.exp(np.clip(log_scale, -708, 708)), q, q_preventive, whole_age, tail)

    def laws(self) -> list[Law]:
        columns = (self.shape, self.scale, self.q, self.q_preventive)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [Law(shape, scale, q, preventive, self.whole_age) for shape, scale, q, preventive in rows]

    def bounding(self, values: Floats) -> Ints:
        """Given one row of values per model, the models that set the lower and the upper bounds."""
        skipped = max(int(self.tail * (len(values) + 1)) - 1, 0)
        if not skipped:
            return np.array([values.argmin(axis=0), values.argmax(axis=0)])
        return np.argsort(values, axis=0)[[skipped, -1 - skipped]]

    def bounds(self, values: Floats) -> Floats:
        return np.take_along_axis(values, self.bounding(values), axis=0)

    def span(self, values: Floats) -> Interval:
        """The interval of a quantity, given its value under each model."""
        return Interval(*self.bounds(values).tolist())

    def interval(self, name: str) -> Interval:
        """Of a parameter."""
        return self.span(1 / self.scale if name == "rate" else getattr(self, name))
