"""The phases' likelihood as the region's swarm sees it: square roots of amounts, logs of shapes."""

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.phases.kernels import CHANGE, EARLY, SHAPE, WEAR
from fiabilis_models.life.phases.region import Landscape
from fiabilis_models.life.phases.search import Search
from fiabilis_models.life.phases.surface import model_of


class PhaseLandscape(Landscape):
    def __init__(self, search: Search, family: type[Bertholon | Bathtub], estimate: Floats) -> None:
        self.search, self.family = search, family
        early = [EARLY, SHAPE + EARLY, CHANGE + EARLY]
        self.free = np.setdiff1d(np.arange(estimate.size), early if family is Bertholon else [])
        upper = search.upper.copy()
        upper[:SHAPE] = 4 * estimate[:SHAPE].sum() + 20
        self.lower, self.upper = self.coordinates(np.stack([search.lower, upper]))

    def coordinates(self, points: Floats) -> Floats:
        """A phase that a point leaves out is given a shape, and no amount."""
        shapes = np.maximum(points[:, SHAPE:CHANGE], self.search.lower[SHAPE:CHANGE])
        return np.column_stack([np.sqrt(points[:, :SHAPE]), np.log(shapes), points[:, CHANGE:]])[:, self.free]

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        full = np.zeros((len(points), self.search.lower.size))
        full[:, self.free] = points
        full[:, :SHAPE] **= 2
        full[:, SHAPE:CHANGE] = np.exp(full[:, SHAPE:CHANGE]).round(12)  # A bound comes back as it was given.
        full = np.clip(full, self.search.lower, self.search.upper)
        if self.family is Bertholon:
            full[:, SHAPE + EARLY] = 0.0
        values, parameters = self.search.surface.evaluate(full)
        scales = parameters[:, [1, 5]]
        unwritable = (full[:, [EARLY, WEAR]] > 0) & ~((scales > 0) & (scales < np.inf))
        return np.where(unwritable.any(axis=1), -np.inf, values), parameters

    def cumulative_hazards(self, parameters: Floats, ages: Floats) -> Floats:
        early_shape, early_scale, early_end, rate, shape, scale, onset = parameters.T[:, :, None]
        total: Floats = rate * ages + (np.maximum(ages - onset, 0.0) / scale) ** shape
        if self.family is Bathtub:
            total += (np.minimum(ages, early_end) / early_scale) ** early_shape
        return total

    def straightened(self, parameters: Floats) -> Floats:
        straight = parameters / self.search.surface.unit
        straight[:, 3] = np.sqrt(parameters[:, 3] * self.search.surface.unit)
        straight[:, [0, 1, 4, 5]] = np.log(parameters[:, [0, 1, 4, 5]])
        straight[np.isinf(parameters[:, 1]), :3] = np.nan
        straight[np.isinf(parameters[:, 5]), 4:] = np.nan
        return straight

    def model(self, parameters: Floats) -> Bertholon | Bathtub:
        return model_of(self.family, parameters)
