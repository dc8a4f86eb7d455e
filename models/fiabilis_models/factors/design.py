"""From a user's columns to a coded, centred and checked matrix."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.factors.coding import Coding, Factor, FactorType, Readings, Value, level_name
from fiabilis_models.names import listed
from fiabilis_models.text import say

Columns: TypeAlias = Mapping[str, Sequence[Any] | Floats]

# Rows times terms: 160 MB for each copy of the matrix.
MAX_CELLS = 20_000_000
# A term with less of its variance than this left unexplained by the earlier ones adds nothing.
_COLLINEAR = 1e-10


@dataclass(frozen=True)
class Declared:
    """What a user says about a factor. The data gives the rest."""

    type: FactorType
    levels: Sequence[Value] = ()
    edges: Sequence[float] = ()


@dataclass(frozen=True, eq=False)
class Design:
    """`matrix` has one row per term, less its `centre` and over its `spread`."""

    coding: Coding
    readings: Readings
    matrix: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def of(
        cls,
        columns: Columns,
        declared: Mapping[str, Declared] | None = None,
        interactions: Iterable[Sequence[str]] = (),
    ) -> "Design":
        factors, readings = [], {}
        for name, column in columns.items():
            factor = _factor(name, column, (declared or {}).get(name))
            readings[name] = values = factor.read(column)
            if values.min() == values.max():
                raise _constant(name)
            if factor.type != "category":
                factor = replace(factor, lowest=float(values.min()), highest=float(values.max()))
            factors.append(factor)
        return cls.coded(Coding(tuple(factors), tuple(map(tuple, interactions))), readings)

    @classmethod
    def coded(cls, coding: Coding, readings: Readings) -> "Design":
        if (cells := len(coding.terms) * len(next(iter(readings.values())))) > MAX_CELLS:
            raise InvalidInput(say(*_TOO_MANY_CELLS, cells=float(cells), most=float(MAX_CELLS)), "data")
        matrix = coding.encode(readings)
        centre = matrix.mean(axis=1)
        matrix -= centre[:, None]
        spread = matrix.std(axis=1)
        if (flat := spread <= 1e-12 * np.abs(centre) + 1e-120).any():
            raise _constant(coding.terms[int(np.argmax(flat))])
        matrix /= spread[:, None]
        require_independent(matrix @ matrix.T, coding.terms)
        return cls(coding, readings, matrix, centre, spread)

    @property
    def rows(self) -> int:
        return int(self.matrix.shape[1])

    @cached_property
    def span(self) -> Floats:
        """Each term's range, in the matrix's units."""
        return np.asarray(np.ptp(self.matrix, axis=1))

    def coefficients(self, standardised: Floats) -> dict[str, float]:
        return dict(zip(self.coding.terms, (standardised / self.spread).tolist(), strict=True))

    def offset(self, standardised: Floats) -> float:
        """B.Z at the centre."""
        return float(standardised / self.spread @ self.centre)

    def conditions(self, row: int) -> dict[str, Value]:
        return {factor.name: factor.value(self.readings[factor.name][row]) for factor in self.coding.factors}

    def for_network(self) -> "Design":
        return self.coded(self.coding.for_network(), self.readings)


def complete_rows(columns: Columns, drop: bool) -> tuple[Ints | None, tuple[Caveat, ...]]:
    """The rows with no missing value; None if that is all of them."""
    gaps = {
        name: np.array([value is None for value in column])
        for name, column in columns.items()
        if not isinstance(column, np.ndarray) and None in column
    }
    if not gaps:
        return None, ()
    incomplete = np.logical_or.reduce(list(gaps.values()))
    name = next(iter(gaps))
    values = {"names": listed(gaps), "rows": int(incomplete.sum()), "row": int(np.argmax(gaps[name])) + 1}
    if not drop or incomplete.all():
        raise InvalidInput(say(*_MISSING, **values), f"data.covariates.{name}")
    return np.flatnonzero(~incomplete), (Caveat("rows_dropped", say(*_DROPPED, **values)),)


def independent_terms(gram: Floats) -> Flags:
    """Of terms with these cross-products, those that the earlier ones do not determine."""
    left, kept = gram.copy(), np.zeros(len(gram), dtype=bool)
    floor = _COLLINEAR * np.maximum(np.diag(gram), 1e-3 * np.diag(gram).max())
    for term in range(len(gram)):
        if left[term, term] > max(floor[term], 1e-12):
            kept[term] = True
            left -= np.outer(left[term], left[term] / left[term, term])
    return kept


def estimable(matrix: Floats) -> Flags:
    """The terms that a part of the rows, such as a training fold, can still tell apart."""
    centred = matrix - matrix.mean(axis=1, keepdims=True)
    return independent_terms(centred @ centred.T)


def require_independent(gram: Floats, terms: Sequence[str]) -> None:
    kept = independent_terms(gram)
    if kept.all():
        return
    first = int(np.argmin(kept))
    weights = np.linalg.solve(gram[:first, :first], gram[:first, first])
    if not (partners := [terms[term] for term in np.flatnonzero(np.abs(weights) > 1e-4)]):
        raise _constant(terms[first])
    reason = say(
        "{term} is collinear with {partners}: the data cannot tell their effects apart. Leave one out.",
        "{term} est colinéaire à {partners} : les données ne distinguent pas leurs effets. Retirez-en un.",
        term=terms[first],
        partners=listed(partners),
    )
    raise NotEstimable(reason, "data.covariates")


def _factor(name: str, column: Sequence[Any] | Floats, declared: Declared | None) -> Factor:
    if declared is None:
        declared = Declared("category" if all(isinstance(value, str) for value in column) else "number")
    levels = [level_name(level) for level in declared.levels]
    if declared.type in ("ordered", "category"):
        seen = sorted(set(column), key=lambda value: (isinstance(value, str), value))
        if declared.type == "ordered" and not levels and isinstance(seen[-1], str):
            raise InvalidInput(say(*_NO_ORDER, name=name), f"coding.{name}")
        observed = dict.fromkeys(map(level_name, seen))
        if declared.type == "category" and any(level in observed for level in levels):
            # A level with no row has no estimate: dropped here, it is refused at prediction.
            levels = [level for level in levels if level in observed]
        levels = levels or list(observed)
    return Factor(name, declared.type, tuple(levels), tuple(declared.edges))


def _constant(name: str) -> NotEstimable:
    reason = say(
        "{name} is constant over the rows that count, so its effect cannot be estimated. Leave it out.",
        "{name} est constant sur les lignes utiles : son effet ne peut pas être estimé. Retirez-le.",
        name=name,
    )
    return NotEstimable(reason, "data.covariates")


_TOO_MANY_CELLS = (
    "Rows times terms make {cells} and the limit is {most}. Use fewer terms, or group rows with count.",
    "Lignes fois termes font {cells} pour une limite de {most}. "
    "Prenez moins de termes, ou groupez des lignes avec count.",
)
_MISSING = (
    "Values of {names} are missing in {rows} row(s), such as row {row}. "
    'Fill them in, choose other factors, or set missing to "drop".',
    "Des valeurs de {names} manquent dans {rows} ligne(s), dont la ligne {row}. "
    'Complétez-les, choisissez d’autres facteurs, ou réglez missing sur "drop".',
)
_DROPPED = (
    "{rows} row(s) were left out for want of {names}. If they differ from the rest, the result is biased.",
    "{rows} ligne(s) sans valeur de {names} ont été écartées. "
    "Si elles diffèrent des autres, le résultat est biaisé.",
)
_NO_ORDER = (
    "{name} is ordered: give its levels, from the lowest to the highest.",
    "{name} est ordonné : donnez ses niveaux (levels), du plus bas au plus haut.",
)
