"""The request and the answer of a prediction."""

from typing import Annotated

from pydantic import Field

from fiabilis_models.fits import IntervalMethod
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.model_reference import CovariateValues, ModelReference
from fiabilis_service.analyses.remarks import Remark
from fiabilis_service.data import RepairableData
from fiabilis_service.limits import MAX_POINTS
from fiabilis_service.schema import (
    Confidence,
    Name,
    NonNegative,
    Number,
    OpenProbability,
    Positive,
    Schema,
    Seed,
    Words,
)


class PredictionRequest(Schema):
    model: ModelReference
    times: Annotated[list[NonNegative], Field(max_length=MAX_POINTS, fail_fast=True)] = []
    """Counted from `age`; for a repairable asset, from the end of its history."""
    age: NonNegative | None = None
    """The age that the unit has reached and survived. It cuts or prolongs a repairable asset's history."""
    covariates: CovariateValues | None = None
    """The operating conditions, for a model with covariates."""
    reliability_levels: Annotated[list[OpenProbability], Field(max_length=MAX_POINTS, fail_fast=True)] = []
    """0.9 asks for the B10 life."""
    history: RepairableData | None = None
    """For a repairable model: the asset's past events."""
    asset: Name | None = None
    """For a repairable model: the asset to take from `history`, or else from the stored fit's data."""
    preventive_interval: Positive | None = None
    """For a repairable model: preventive work at each multiple of this time from now. It bears on
    `expected_failures` and `failure_probability` only."""
    confidence: Confidence | None = None
    """The stored fit's by default."""
    interval_method: IntervalMethod | None = None
    """The stored fit's by default, or `profile` if it had none. `none` turns the intervals off."""
    seed: Seed = 0


class PredictedPoint(Schema):
    """For a repairable asset the first five concern its next failure, if no work is done before it."""

    time: float
    reliability: Number
    """The chance of running this long; from an age, the mission reliability."""
    unreliability: Number
    density: Number
    hazard: Number
    cumulative_hazard: Number
    expected_failures: Number = None
    """For a repairable asset: the mean number of failures by this time."""
    expected_failures_error: Number = None
    """The standard error that simulation leaves in it; 0 where it is exact."""
    failure_probability: Number = None
    """For a repairable asset: the chance of at least one failure by this time."""
    intervals: dict[str, Bounds] = {}
    """By the name of the quantity."""


class PredictedLife(Schema):
    reliability: float
    time: Number
    """Null if reliability never falls this low."""
    intervals: dict[str, Bounds] = {}
    """On `time`."""


class Prediction(Schema):
    family: str
    """Of the model used; for a model with covariates, that of the law under the given conditions."""
    age: float
    """From which the times count."""
    mean: Number
    """The mean life; from an age, the mean residual life; for a repairable asset, the mean time to its next
    failure. Null if some units never fail."""
    standard_deviation: Number
    virtual_age: Number = None
    """For a repairable asset: the age of a never-repaired one in the same condition."""
    intervals: dict[str, Bounds] = {}
    """On `mean`, `standard_deviation` and `virtual_age`. A model given in full has none."""
    points: list[PredictedPoint]
    lives: list[PredictedLife]
    confidence: float | None = None
    interval_method: IntervalMethod = "none"
    """The one really used."""
    assumptions: Words | None = None
    """For a repairable asset: the past and the future that were taken for it."""
    warnings: list[Remark]
