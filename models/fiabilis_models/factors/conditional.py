"""The interface of a model that depends on operating conditions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.checks import require_between
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.coding import Coding, Factor, Readings
from fiabilis_models.fits import Model
from fiabilis_models.names import listed
from fiabilis_models.text import Text, say

Conditions: TypeAlias = Mapping[str, float | str]

# The exponential of this, and of its opposite, is still far from the limits of a float.
LARGEST_LOG = 600.0
LARGEST_PARAMETER = 1e150


@dataclass(frozen=True)
class ConditionalModel(Model, ABC):
    @abstractmethod
    def at(self, conditions: Conditions) -> tuple[Model, tuple[Caveat, ...]]:
        """The life distribution or repairable process under these conditions, and what is doubtful."""

    def parameters(self) -> dict[str, Any]:
        """Optional fields are left out where they have their default."""
        given = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        values = super().parameters()
        return {name: values[name] for name in given}


class Coordinated(ABC):
    """A model that is a point in coordinates where its estimate is close to normal."""

    @abstractmethod
    def coordinates(self) -> Floats: ...

    @abstractmethod
    def with_coordinates(self, point: Floats) -> Self: ...


@dataclass(frozen=True, kw_only=True)
class InfluenceModel(ConditionalModel):
    """Hazard = baseline hazard x influence function of the coded conditions."""

    factors: tuple[Factor, ...] = ()

    @property
    @abstractmethod
    def coding(self) -> Coding: ...

    @abstractmethod
    def log_influence(self, readings: Readings) -> Floats: ...

    @abstractmethod
    def under(self, log_influence: float) -> Model: ...

    def at(self, conditions: Conditions) -> tuple[Model, tuple[Caveat, ...]]:
        readings, caveats = self.coding.read(conditions)
        return self.under(float(self.log_influence(readings)[0])), caveats


@dataclass(frozen=True, kw_only=True)
class LinearModel(InfluenceModel, Coordinated):
    """The influence function is exp(B.Z). Without `factors`, each coefficient multiplies a number."""

    coefficients: dict[str, float]
    interactions: tuple[tuple[str, ...], ...] = ()

    def __post_init__(self) -> None:
        require_moderate("coefficients", self.coefficients.values())
        if not self.coefficients or set(self.coding.terms) != set(self.coefficients):
            reason = say(
                "Give one coefficient for each term of the coding ({terms}), and at least one.",
                "Donnez un coefficient par terme du codage ({terms}), et au moins un.",
                terms=listed(self.coding.terms),
            )
            raise InvalidInput(reason, "coefficients")

    @cached_property
    def coding(self) -> Coding:
        crossed = {"*".join(names) for names in self.interactions}
        plain = (Factor(name) for name in self.coefficients if name not in crossed)
        return Coding(self.factors or tuple(plain), self.interactions)

    @cached_property
    def slopes(self) -> Floats:
        """The coefficients in the coding's order, which storage does not keep."""
        return np.array([self.coefficients[term] for term in self.coding.terms])

    def log_influence(self, readings: Readings) -> Floats:
        return self.slopes @ self.coding.encode(readings)

    def named(self, slopes: Floats) -> dict[str, float]:
        return dict(zip(self.coding.terms, slopes.tolist(), strict=True))


def require_moderate(name: str, values: Iterable[float]) -> None:
    for value in values:
        require_between(-LARGEST_PARAMETER, LARGEST_PARAMETER, **{name: value})


def exponential_of(logarithm: float) -> float:
    if not abs(logarithm) <= LARGEST_LOG:
        raise InvalidInput(_OUT_OF_RANGE, "covariates")
    return math.exp(logarithm)


_OUT_OF_RANGE = Text(
    "Under these conditions the model gives a life too long or too short to compute. "
    "Check the covariates and their units.",
    "Dans ces conditions, le modèle donne une durée de vie trop longue ou trop courte pour être calculée. "
    "Vérifiez les covariables et leurs unités.",
)
