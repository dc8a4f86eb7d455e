"""Weighted least-squares lines on a probability paper, many at a time."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats

# "x" regresses time on probability, "y" probability on time.
Direction: TypeAlias = Literal["x", "y"]


@dataclass(frozen=True)
class Lines:
    """abscissa = centre + spread * height."""

    centre: Floats
    spread: Floats
    r_squared: Floats


@dataclass(frozen=True)
class LineFitter:
    """The heights of the plotted points, and how a line is drawn through them."""

    height: Floats
    weight: Floats
    direction: Direction
    through_origin: bool

    def through(self, abscissa: Floats) -> Lines:
        """One line for each row of `abscissa`."""
        share = self.weight / self.weight.sum()
        mean_x = abscissa @ share * (not self.through_origin)
        mean_y = self.height @ share * (not self.through_origin)
        x, y = abscissa - mean_x[:, None], self.height - mean_y
        xx, xy, yy = (x * x) @ share, x @ (share * y), (y * y) @ share
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = xy / yy if self.direction == "x" else xx / xy
            return Lines(mean_x - spread * mean_y, spread, np.minimum(xy**2 / (xx * yy), 1.0))
