"""A prediction's figures as plain values, in the shape of its schema."""

from typing import Any, TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.uncertainty import Band
from fiabilis_service.analyses.prediction.bounds import Answer
from fiabilis_service.analyses.prediction.schemas import PredictedLife, PredictedPoint, Prediction

Fields: TypeAlias = dict[str, Any]

_CURVES = ("reliability", "unreliability", "density", "hazard", "cumulative_hazard")
# Each schema's fields in order, with their defaults.
_PREDICTION, _POINT, _LIFE = (
    {name: None if field.is_required() else field.default for name, field in schema.model_fields.items()}
    for schema in (Prediction, PredictedPoint, PredictedLife)
)


def lay_out(
    overall: Fields, life: LifeDistribution, times: Floats, levels: Floats, repairs: dict[str, Floats]
) -> Fields:
    """`repairs` has the quantities that only a repairable asset has at each time."""
    cumulative, hazard, density = life.curves(times)
    curves = (np.exp(-cumulative), -np.expm1(-cumulative), density, hazard, cumulative)
    points = _rows(_POINT, {"time": times, **dict(zip(_CURVES, curves, strict=True)), **repairs})
    lives = (
        _rows(_LIFE, {"reliability": levels, "time": life.time_at(-np.log(levels))}) if levels.size else []
    )
    return {**_PREDICTION, **overall, "points": points, "lives": lives}


def add_intervals(answer: Fields, bounds: Answer, confidence: float) -> None:
    life = bounds.life
    overall = {"mean": life.mean, "standard_deviation": life.standard_deviation}
    overall |= {"virtual_age": bounds.virtual_age} if bounds.virtual_age else {}
    answer["intervals"] = {
        name: _sides(side.lower, answer[name], side.upper) for name, side in overall.items()
    }
    _attach(answer["points"], {name: getattr(life, name) for name in _CURVES} | bounds.repairs)
    _attach(answer["lives"], {"time": life.lives})
    answer |= {"confidence": confidence, "interval_method": life.method}


def _attach(rows: list[Fields], bands: dict[str, Band]) -> None:
    for name, band in bands.items():
        for row, lower, upper in zip(rows, band.lower.tolist(), band.upper.tolist(), strict=True):
            row["intervals"][name] = _sides(lower, row[name], upper)


def _sides(lower: float, estimate: float, upper: float) -> dict[str, float]:
    """Rounding, or a coarse region, must not leave an estimate outside its own interval."""
    return {"lower": min(lower, estimate), "upper": max(upper, estimate)}


def _rows(defaults: Fields, columns: dict[str, Floats]) -> list[Fields]:
    rows = zip(*[column.tolist() for column in columns.values()], strict=True)
    return [{**defaults, **dict(zip(columns, row, strict=True)), "intervals": {}} for row in rows]
