"""Standard errors from the observed information, and the intervals that follow from them."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import expit

from fiabilis_models.arrays import Floats
from fiabilis_models.life.uncertainty import normal_level
from fiabilis_models.repairable.cloud import Cloud
from fiabilis_models.repairable.surface import SHAPE_LIMITS, Peak, Surface

_STEP = 0.01
# A logit this uncertain says nothing about its q.
_FLAT = 1e-6
_DIRECTIONS = 400


@dataclass(frozen=True, eq=False)
class Spread:
    """A normal law on log shape, log scale and the two logits. What is fixed or on an edge has none."""

    surface: Surface
    centre: Floats
    factor: Floats
    """Four rows; times its own transpose, it is the covariance."""

    @classmethod
    def at(cls, surface: Surface, peak: Peak) -> "Spread":
        """At given effects, the shape and the total hazard are uncorrelated; the effects then move both."""
        _, log_scale, slope, information = surface.along_shape(peak.position, np.array([peak.shape]))[:, 0]
        columns = [[0.0, 1 / (peak.shape * math.sqrt(surface.failures)), 0.0, 0.0]]
        if surface.problem[3] < peak.shape < surface.problem[4] and information > 0:
            error = 1 / math.sqrt(information)
            columns.append([error / peak.shape, error * slope, 0.0, 0.0])
        factor = np.array(columns + _effect_columns(surface, peak)).T
        return cls(surface, np.array([math.log(peak.shape), log_scale, *peak.position]), factor)

    def standard_errors(self) -> dict[str, float | None]:
        shape, log_scale, *logits = self.centre.tolist()
        rates = [math.exp(shape), math.exp(log_scale), *(float(expit(x) * expit(-x)) for x in logits)]
        errors = np.sqrt((self.factor**2).sum(axis=1)).tolist()
        if self.surface.names == ("rate",):
            return {"rate": errors[1] / rates[1]}
        rows = zip(self.surface.names, rates, errors, strict=False)
        return {name: rate * error if error else None for name, rate, error in rows}

    def cloud(self, confidence: float) -> Cloud:
        """The ellipsoid that reaches each parameter's Wald bounds."""
        rank = self.factor.shape[1]
        directions = np.random.default_rng(0).standard_normal((_DIRECTIONS // 2, rank))
        directions = np.concatenate([directions, self.factor[self.factor.any(axis=1)]])
        directions *= normal_level(confidence) / np.linalg.norm(directions, axis=1, keepdims=True)
        points = self.centre[:, None] + self.factor @ np.concatenate([directions, -directions]).T
        points[0] = np.exp(np.clip(points[0], *np.log(SHAPE_LIMITS)))
        points[2:] = expit(points[2:])
        return Cloud.of(points, self.surface.family.whole_age)


def _effect_columns(surface: Surface, peak: Peak) -> list[list[float]]:
    """From the curvature of the profile in the effects, and how the best shape and scale follow them."""
    free = [axis for axis in range(surface.dimensions) if math.isfinite(peak.position[axis])]
    if not free:
        return []
    stencil = np.array(list(product(*((-1, 0, 1) if axis in free else (0,) for axis in range(2)))))
    positions = np.array(peak.position) + _STEP * stencil
    values, shapes = surface.scan(positions[:, 0].copy(), positions[:, 1].copy())
    moved = np.zeros((len(stencil), 4))
    moved[:, 0], moved[:, 2:] = np.log(shapes), _STEP * stencil
    for point, (first, second) in enumerate(positions.tolist()):
        moved[point, 1] = surface.along_shape((first, second), shapes[point : point + 1])[1, 0]
    offsets = stencil[:, free]
    slopes = moved.T @ offsets / (_STEP * (offsets**2).sum(axis=0))
    if len(free) == 1:
        information = np.array([[2 * values[1] - values[0] - values[2]]])
    else:
        cross = (values[2] + values[6] - values[0] - values[8]) / 4
        first, second = 2 * values[4] - values[1] - values[7], 2 * values[4] - values[3] - values[5]
        information = np.array([[first, cross], [cross, second]])
    curvatures, directions = np.linalg.eigh(information / _STEP**2)
    if not curvatures[0] > _FLAT:
        return []
    columns: list[list[float]] = (slopes @ directions / np.sqrt(curvatures)).T.tolist()
    return columns
