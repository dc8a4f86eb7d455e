"""A life that stress shortens by a factor, following Arrhenius, an inverse power or an exponential."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.checks import require_positive
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.coding import Coding, Factor, refuse
from fiabilis_models.factors.conditional import (
    ConditionalModel,
    Conditions,
    Coordinated,
    exponential_of,
    require_moderate,
)
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.normal import Lognormal
from fiabilis_models.life.weibull import Exponential, Weibull
from fiabilis_models.text import Text

StressLaw: TypeAlias = Literal["arrhenius", "inverse_power", "exponential"]
TemperatureUnit: TypeAlias = Literal["celsius", "kelvin"]

BOLTZMANN = 8.617333262e-5  # eV/K
ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Stress:
    """`use` is the level in service; `lowest` and `highest` are the levels tested."""

    __pydantic_config__: ClassVar[Any] = {"extra": "forbid"}

    name: str
    law: StressLaw
    use: float
    unit: TemperatureUnit = "celsius"
    lowest: float | None = None
    highest: float | None = None

    def __post_init__(self) -> None:
        self.severity(self.factor.read([self.use]))

    @property
    def factor(self) -> Factor:
        return Factor(self.name, lowest=self.lowest, highest=self.highest)

    def severity(self, level: Floats) -> Floats:
        """What the coefficient multiplies to give the log of the acceleration factor; 0 in use."""
        if self.law == "exponential":
            return level - self.use
        zero = ZERO_CELSIUS if (self.law, self.unit) == ("arrhenius", "celsius") else 0.0
        if (level + zero < 1e-30).any():
            raise refuse(self.name, _NOT_POSITIVE, f"stresses.{self.name}")
        if self.law == "inverse_power":
            return np.log(level / self.use)
        return (1 / (self.use + zero) - 1 / (level + zero)) / BOLTZMANN


@dataclass(frozen=True, kw_only=True)
class AcceleratedLife(ConditionalModel, Coordinated):
    """Weibull with a `shape`, lognormal with a `sigma`, else exponential.

    `scale` is the characteristic life in use, or for a lognormal the median. A coefficient is an
    activation energy in eV, the exponent of an inverse power, or a rate per unit of stress.
    """

    family = "accelerated_life"

    scale: float
    coefficients: dict[str, float]
    stresses: tuple[Stress, ...]
    shape: float | None = None
    sigma: float | None = None

    def __post_init__(self) -> None:
        spreads = {
            name: value for name, value in (("shape", self.shape), ("sigma", self.sigma)) if value is not None
        }
        require_positive(scale=self.scale, **spreads)
        require_moderate("coefficients", self.coefficients.values())
        if len(spreads) > 1 or sorted(self.coefficients) != sorted(stress.name for stress in self.stresses):
            raise InvalidInput(_MISMATCH, "coefficients")

    def at(self, conditions: Conditions) -> tuple[LifeDistribution, tuple[Caveat, ...]]:
        """A stress that is left out is at its level in use."""
        log_acceleration, caveats = self.log_acceleration(conditions)
        scale = exponential_of(math.log(self.scale) - log_acceleration)
        if self.sigma is not None:
            return Lognormal(math.log(scale), self.sigma), caveats
        return Exponential(1 / scale) if self.shape is None else Weibull(self.shape, scale), caveats

    def log_acceleration(self, conditions: Conditions) -> tuple[float, tuple[Caveat, ...]]:
        in_use = {stress.name: stress.use for stress in self.stresses}
        coding = Coding(tuple(stress.factor for stress in self.stresses))
        readings, caveats = coding.read({**in_use, **conditions})
        parts = (self.coefficients[s.name] * float(s.severity(readings[s.name])[0]) for s in self.stresses)
        return sum(parts), caveats

    def coordinates(self) -> Floats:
        """Log shape (or minus log sigma), log scale, then the coefficients."""
        log_shape = math.log(self.shape or 1) - math.log(self.sigma or 1)
        return np.array(
            [log_shape, math.log(self.scale), *(self.coefficients[s.name] for s in self.stresses)]
        )

    def with_coordinates(self, point: Floats) -> Self:
        return replace(
            self,
            shape=self.shape and exponential_of(point[0]),
            sigma=self.sigma and exponential_of(-point[0]),
            scale=exponential_of(point[1]),
            coefficients={s.name: float(value) for s, value in zip(self.stresses, point[2:], strict=True)},
        )


_NOT_POSITIVE = Text(
    "must stay above absolute zero for Arrhenius, and above 0 for an inverse power.",
    "doit rester au-dessus du zéro absolu pour Arrhenius, et de 0 pour une puissance inverse.",
)
_MISMATCH = Text(
    "Give one coefficient for each stress, and not both shape and sigma.",
    "Donnez un coefficient par contrainte, et non à la fois shape et sigma.",
)
