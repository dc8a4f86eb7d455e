"""Partial dependence: what one factor does to the hazard, the others staying as they are in the data."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.factors.coding import Factor, Value
from fiabilis_models.factors.conditional import InfluenceModel
from fiabilis_models.factors.design import Design

_POINTS = 21
_ROWS = 300


@dataclass(frozen=True)
class Dependence:
    """`hazard_ratios` are geometric means, relative to that of the data as it is."""

    factor: str
    values: list[Value]
    hazard_ratios: list[float]


def partial_dependence(model: InfluenceModel, design: Design) -> list[Dependence]:
    rows = np.random.default_rng(0).permutation(design.rows)[:_ROWS]
    readings = {name: column[rows] for name, column in design.readings.items()}
    typical = model.log_influence(readings).mean()
    curves = []
    for factor in model.coding.factors:
        grid = _grid(factor, design.readings[factor.name])
        means = [model.log_influence({**readings, factor.name: np.full(rows.size, at)}).mean() for at in grid]
        with np.errstate(over="ignore"):
            ratios = np.exp(np.array(means) - typical)
        curves.append(Dependence(factor.name, [factor.value(at) for at in grid], ratios.tolist()))
    return curves


def _grid(factor: Factor, readings: Floats) -> Floats:
    distinct = np.unique(readings)
    if factor.has_levels or distinct.size <= _POINTS:
        return distinct
    return np.unique(np.quantile(readings, np.linspace(0, 1, _POINTS)))
