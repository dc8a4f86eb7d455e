"""How operating conditions become the numbers that a model multiplies (Brissaud et al., 2007, 3.2.3)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise, product
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.names import listed
from fiabilis_models.text import Text, say

FactorType: TypeAlias = Literal["number", "logarithm", "ordered", "bins", "category"]
Value: TypeAlias = float | str
# Factor name -> one reading per row: the number itself, or the position of the level.
Readings: TypeAlias = Mapping[str, Floats]

MAX_TERMS = 200
# Products of three such values can still be squared.
LARGEST_VALUE = 1e40


def level_name(value: Value) -> str:
    """7, 7.0 and "7" are one level."""
    return value if isinstance(value, str) else repr(float(value) + 0.0).removesuffix(".0")


def refuse(name: str, rule: Text, field: str = "coding") -> InvalidInput:
    return InvalidInput(say("{name} {rule}", "{name} {rule}", name=name, rule=rule), field)


@dataclass(frozen=True)
class Factor:
    """`lowest` and `highest` are the range of a numeric factor in the fitted data."""

    __pydantic_config__: ClassVar[Any] = {"extra": "forbid"}

    name: str
    type: FactorType = "number"
    levels: tuple[str, ...] = ()
    edges: tuple[float, ...] = ()
    lowest: float | None = None
    highest: float | None = None

    def __post_init__(self) -> None:
        if self.has_levels != bool(self.levels) or len(set(self.levels)) < len(self.levels):
            raise refuse(self.name, _LEVELS)
        rising = all(low < high for low, high in pairwise((-math.inf, *self.edges, math.inf)))
        if (self.type == "bins") != bool(self.edges) or not rising:
            raise refuse(self.name, _EDGES)

    @property
    def has_levels(self) -> bool:
        return self.type in ("ordered", "category")

    @property
    def terms(self) -> tuple[str, ...]:
        """A category has one term per level, but for the first, which is the reference."""
        if self.type == "category":
            return tuple(f"{self.name}={level}" for level in self.levels[1:])
        return (self.name,)

    def read(self, column: Sequence[Any] | Floats) -> Floats:
        if self.has_levels:
            positions = {value: self._position(value) for value in dict.fromkeys(column)}
            return np.array([positions[value] for value in column], dtype=float)
        if not isinstance(column, np.ndarray) and str in set(map(type, column)):
            raise self._bad(next(value for value in column if isinstance(value, str)), _NOT_A_NUMBER)
        numbers = np.asarray(column, dtype=float)
        if not (usable := np.abs(numbers) <= LARGEST_VALUE).all():
            raise self._bad(numbers[np.argmin(usable)], _TOO_LARGE)
        if self.type == "logarithm" and (numbers <= 0).any():
            raise self._bad(numbers.min(), _NO_LOGARITHM)
        return numbers

    def value(self, reading: float) -> Value:
        return self.levels[int(reading)] if self.has_levels else float(reading)

    def columns(self, readings: Floats) -> list[Floats]:
        match self.type:
            case "category":
                return [(readings == position).astype(float) for position in range(1, len(self.levels))]
            case "ordered":
                return [readings + 1]
            case "bins":
                return [np.searchsorted(self.edges, readings, side="right").astype(float) + 1]
            case "logarithm":
                return [np.log(readings)]
        return [readings]

    def extrapolation(self, reading: float) -> tuple[Caveat, ...]:
        if self.lowest is None or self.highest is None or self.lowest <= reading <= self.highest:
            return ()
        detail = say(
            "{name} = {value} is outside the fitted range, {lowest} to {highest}: "
            "the data cannot confirm this result.",
            "{name} = {value} sort de la plage ajustée, de {lowest} à {highest} : "
            "les données ne peuvent pas confirmer ce résultat.",
            name=self.name,
            value=self.value(reading),
            lowest=self.value(self.lowest),
            highest=self.value(self.highest),
        )
        return (Caveat("extrapolation", detail),)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {level: position for position, level in enumerate(self.levels)}

    def _position(self, value: Value) -> int:
        if (position := self._positions.get(level_name(value))) is None:
            known = say(
                "is an unknown level. Use: {levels}.",
                "est un niveau inconnu. Utilisez : {levels}.",
                levels=listed(self.levels),
            )
            raise self._bad(value, known)
        return position

    def _bad(self, value: Value, rule: Text) -> InvalidInput:
        return refuse(f"{self.name} = {level_name(value)}", rule, f"covariates.{self.name}")


@dataclass(frozen=True)
class Coding:
    """Each factor's terms, then their products for each interaction."""

    factors: tuple[Factor, ...]
    interactions: tuple[tuple[str, ...], ...] = ()

    def __post_init__(self) -> None:
        widths = {factor.name: len(factor.terms) for factor in self.factors}
        for names in self.interactions:
            if not 2 <= len(names) <= 3 or not widths.keys() >= set(names):
                raise refuse("*".join(names), _INTERACTION, "interactions")
        crossed = sum(math.prod(widths[name] for name in names) for names in self.interactions)
        if (terms := sum(widths.values()) + crossed) > MAX_TERMS:
            reason = say(
                "The coding has {terms} terms and the limit is {most}. "
                "Merge levels of {name}, or use fewer factors or interactions.",
                "Le codage compte {terms} termes pour une limite de {most}. "
                "Regroupez des niveaux de {name}, ou prenez moins de facteurs ou d’interactions.",
                terms=terms,
                most=MAX_TERMS,
                name=max(widths, key=widths.__getitem__),
            )
            raise InvalidInput(reason, "coding")
        for names in (tuple(factor.name for factor in self.factors), self.terms):
            if len(set(names)) < len(names):
                raise refuse(max(names, key=names.count), _TWICE)

    @cached_property
    def terms(self) -> tuple[str, ...]:
        own = {factor.name: factor.terms for factor in self.factors}
        return tuple(
            "*".join(parts) for group in self._groups() for parts in product(*map(own.__getitem__, group))
        )

    def encode(self, readings: Readings) -> Floats:
        """One row per term, one column per observation."""
        own = {factor.name: factor.columns(readings[factor.name]) for factor in self.factors}
        combinations = (parts for group in self._groups() for parts in product(*map(own.__getitem__, group)))
        return np.array([reduce(np.multiply, parts) for parts in combinations])

    def read(self, conditions: Mapping[str, Value]) -> tuple[Readings, tuple[Caveat, ...]]:
        """One configuration, with what is doubtful about it."""
        if missing := [factor.name for factor in self.factors if factor.name not in conditions]:
            reason = say(
                "This model depends on operating conditions. Give in covariates: {names}.",
                "Ce modèle dépend des conditions d’utilisation. Donnez dans covariates : {names}.",
                names=listed(missing),
            )
            raise InvalidInput(reason, "covariates")
        readings = {factor.name: factor.read([conditions[factor.name]]) for factor in self.factors}
        caveats = [c for factor in self.factors for c in factor.extrapolation(readings[factor.name][0])]
        if unused := [name for name in conditions if name not in readings]:
            detail = say(
                "The model does not depend on {names}: ignored.",
                "Le modèle ne dépend pas de {names} : valeur(s) ignorée(s).",
                names=listed(unused),
            )
            caveats.append(Caveat("unused_covariate", detail))
        return readings, tuple(caveats)

    def for_network(self) -> "Coding":
        """A network finds thresholds and interactions by itself, so it takes binned numbers raw."""
        return Coding(tuple(replace(f, type="number", edges=()) if f.edges else f for f in self.factors))

    def _groups(self) -> list[tuple[str, ...]]:
        return [*((factor.name,) for factor in self.factors), *self.interactions]


_LEVELS = Text(
    "needs distinct levels if it is ordered or a category, and none otherwise.",
    "demande des niveaux (levels) distincts s’il est de type ordered ou category, et aucun sinon.",
)
_EDGES = Text(
    "needs rising edges if its type is bins, and none otherwise.",
    "demande des bornes (edges) croissantes s’il est de type bins, et aucune sinon.",
)
_NOT_A_NUMBER = Text(
    "is text where a number is needed. Correct it, or code this factor as a category.",
    "est un texte là où il faut un nombre. Corrigez-le, ou codez ce facteur en category.",
)
_TOO_LARGE = Text("is too large. Use another unit.", "est trop grand. Changez d’unité.")
_NO_LOGARITHM = Text(
    "has no logarithm. Values must be greater than 0.",
    "n’a pas de logarithme. Les valeurs doivent être supérieures à 0.",
)
_INTERACTION = Text(
    "is not an interaction of two or three of the model's factors.",
    "n’est pas une interaction de deux ou trois facteurs du modèle.",
)
_TWICE = Text("appears twice in the coding.", "figure deux fois dans le codage.")
