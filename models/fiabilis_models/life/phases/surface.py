"""One sample's likelihood over the search coordinates, and the way from a point back to a model."""

import math
from typing import Any

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.likelihood import refusals
from fiabilis_models.life.phases import kernels
from fiabilis_models.life.phases.condensed import tabulated
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.phases.kernels import CHANGE, CONSTANT, EARLY, SHAPE, WEAR, Rows
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text

# The largest ratio between two ages that leaves room for the squares of their hazards.
_WIDEST_RANGE = 1e60
PHASE_PARAMETERS = {EARLY: ("early_shape", "early_scale", "early_end"), WEAR: ("shape", "scale", "onset")}


class Surface:
    """Ages are divided by `unit`, a power of two, so that a change point comes back to the last bit."""

    def __init__(self, sample: LifeSample, unit: float | None = None) -> None:
        require_exposure(sample)
        self.unit = unit or math.ldexp(0.5, math.frexp(sample.time.max())[1])
        ages, leaving, at, until, count, _ = tabulated(sample)
        ages = ages / self.unit
        self.exposure = float(leaving @ ages)
        constant = np.where(until >= 0, ages[until] - ages[at], 1.0) / self.exposure
        self.rows = Rows(ages, leaving, at, until, count, constant, float(sample.time.max()) / self.unit)
        self.failures = sample.failures
        self.bracketed = bool((until >= 0).any())
        # The likelihood is smooth in a change point between two of these.
        self.knots = ages if self.bracketed else ages[at]

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """Each point's log-likelihood (up to a constant), and its parameters in the order of `Bathtub`.

        A phase that is absent has an infinite scale.
        """
        values, exposures = np.empty(len(points)), np.empty((len(points), 2))
        kernels.log_likelihoods(self.rows, np.ascontiguousarray(points), values, exposures)
        shapes, changes, last = points[:, SHAPE:CHANGE], points[:, CHANGE:], self.rows.last
        spans = np.column_stack([np.minimum(changes[:, EARLY], last), last - changes[:, WEAR]])
        with np.errstate(all="ignore"):
            scales = self.unit * spans * (exposures / points[:, :CONSTANT]) ** (1 / shapes)
            scales[~(exposures > 0)] = np.inf
            early, wear = np.stack([shapes, scales, changes * self.unit]).transpose(2, 0, 1)
            return values, np.column_stack([*early, points[:, CONSTANT] / self.exposure / self.unit, *wear])


def model_of(family: type[Bertholon | Bathtub], parameters: Floats) -> Bertholon | Bathtub:
    """From a row of `Surface.evaluate`."""
    early, wear = (
        [*own.tolist()] if own[1] < math.inf else [None] * 3 for own in (parameters[:3], parameters[4:])
    )
    values: list[Any] = [*(early if family is Bathtub else []), float(parameters[3]), *wear]
    return family(*values)


def require_exposure(sample: LifeSample) -> None:
    if not (sample.time > sample.entry).any():
        raise NotEstimable(refusals.NO_EXPOSURE, "data")
    ages = np.concatenate([sample.time, sample.time_upper])
    shortest, longest = float(ages[ages > 0].min()), float(np.nanmax(ages))
    if longest / _WIDEST_RANGE > shortest or shortest < 1e-200 or longest > 1e200:
        reason = Text(
            "The times are too far apart, too small or too large to compute with. Check them and their unit.",
            "Les durées sont trop dispersées, trop petites ou trop grandes pour le calcul. "
            "Vérifiez-les, ainsi que leur unité.",
        )
        raise NotEstimable(reason, "data")
