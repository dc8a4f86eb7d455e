"""A hazard whose influence function is a network with one tanh layer (Lyonnet et al., 2006)."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_positive
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.coding import Coding, Readings
from fiabilis_models.factors.conditional import InfluenceModel, exponential_of, require_moderate
from fiabilis_models.fits import Model
from fiabilis_models.life.weibull import Exponential, Weibull
from fiabilis_models.text import say

MAX_UNITS = 100


@dataclass(frozen=True, kw_only=True)
class Neural(InfluenceModel):
    """Cumulative hazard = (t / scale)^shape exp(network(Z)). With shape 1 it is a constant rate.

    The network gives a logarithm, so a rate is always positive. `hidden_weights` has one row per unit.
    """

    family = "neural"

    shape: float
    scale: float
    input_centres: tuple[float, ...]
    input_spreads: tuple[float, ...]
    hidden_weights: tuple[tuple[float, ...], ...]
    hidden_biases: tuple[float, ...]
    output_weights: tuple[float, ...]

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)
        inputs, units = len(self.coding.terms), len(self.hidden_weights)
        by_input = {len(self.input_centres), len(self.input_spreads), *map(len, self.hidden_weights)}
        by_unit = {len(self.hidden_biases), len(self.output_weights)}
        if by_input != {inputs} or by_unit != {units} or not (inputs and 0 < units <= MAX_UNITS):
            raise InvalidInput(say(*_BAD_SIZES, most=MAX_UNITS), "hidden_weights")
        require_positive(input_spreads=min(self.input_spreads))
        numbers = (self.input_centres, self.input_spreads, self.hidden_biases, self.output_weights)
        require_moderate("weights", chain(*numbers, *self.hidden_weights))

    @cached_property
    def coding(self) -> Coding:
        return Coding(self.factors)

    def log_influence(self, readings: Readings) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            inputs = (self.coding.encode(readings).T - self.input_centres) / self.input_spreads
            hidden = np.tanh(inputs @ np.transpose(self.hidden_weights) + self.hidden_biases)
        return np.asarray(hidden @ self.output_weights)

    def under(self, log_influence: float) -> Model:
        scale = exponential_of(math.log(self.scale) - log_influence / self.shape)
        return Exponential(1 / scale) if self.shape == 1 else Weibull(self.shape, scale)


_BAD_SIZES = (
    "A network needs its factors; a centre and a spread for each of their terms; and 1 to {most} units, "
    "each with a weight per term, a bias and an output weight.",
    "Un réseau demande ses facteurs ; un centre et une dispersion par terme ; et de 1 à {most} neurones, "
    "chacun avec un poids par terme, un biais et un poids de sortie.",
)
