"""The `reliability-curve` kind: Kaplan-Meier, Nelson-Aalen or Turnbull."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fiabilis_models.life.model_free.curve import Estimator, StepCurve
from fiabilis_models.life.model_free.estimate import survivors_at
from fiabilis_models.life.model_free.product_limit import BoundsMethod, product_limit
from fiabilis_models.life.model_free.risk import RiskTable
from fiabilis_models.life.model_free.turnbull import turnbull
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.analyses.rows import as_rows
from fiabilis_service.limits import MAX_POINTS
from fiabilis_service.schema import Confidence, NonNegative, Number, OpenProbability, Schema, Seed, Words


class ReliabilityCurveRequest(LifeInput):
    method: Literal["auto", "kaplan_meier", "nelson_aalen", "turnbull"] = "auto"
    """`auto` is Turnbull's estimate if some failure has a `time_upper`, else Kaplan-Meier."""
    confidence: Confidence = 0.9
    bounds: BoundsMethod = "beta_product"
    """`beta_product` holds with few failures, or none. `log_log` is the large-sample formula of most
    statistics packages. Turnbull's bounds always come from resampling."""
    from_age: NonNegative = 0
    """Estimate the reliability of the units that have passed this age."""
    reliability_levels: Annotated[list[OpenProbability], Field(max_length=100)] = [0.9, 0.5]
    """The `lives` to read from the curve: 0.9 is the B10 life, 0.5 the median."""
    seed: Seed = 0


class CurveRow(Schema):
    time: float
    """The values hold from this age to the next row's."""
    earliest: float
    """The fall to this reliability happens between this age and `time`. They differ only for Turnbull."""
    at_risk: int | None
    """Units watched just before this age. Null for Turnbull, as are the next two."""
    failures: int | None
    """At this age."""
    suspensions: int | None
    """At this age."""
    reliability: float
    """The fraction that survives this age."""
    lower: Number
    """Confidence bound on that reliability."""
    upper: Number
    """Confidence bound on that reliability."""
    cumulative_hazard: Number
    """Minus the logarithm of the reliability; null once that is 0."""


class CurveLife(Schema):
    reliability: float
    """The level asked for."""
    time: Number
    """The first age by which the curve has fallen to the level; null if it never does."""
    lower: Number
    """Null if even the lower bound of the curve stays above the level."""
    upper: Number
    """Null if the data leave it open."""


class ReliabilityCurveResult(Schema):
    summary: Words
    method: Estimator
    """The one that was used."""
    confidence: float
    """The level of the bounds, at each age taken alone."""
    units: int
    """Failed and suspended."""
    failures: int
    """Among those units."""
    lives: list[CurveLife]
    """One per level of `reliability_levels`."""
    rows: list[CurveRow]
    """In order of age. Past 10,000 distinct ages, a selection of them."""


def run(request: ReliabilityCurveRequest, context: Context) -> ReliabilityCurveResult:
    sample = request.observations(context).sample()
    if request.from_age:
        sample = survivors_at(sample, request.from_age)
    if request.method == "turnbull" or (request.method == "auto" and sample.bracketed.any()):
        curve = turnbull(sample, request.confidence, request.seed, MAX_POINTS, context.progress)
    else:
        estimator: Estimator = "kaplan_meier" if request.method == "auto" else request.method
        curve = product_limit(sample, request.confidence, estimator, request.bounds, MAX_POINTS)
    context.warn(curve.caveats)
    lives = [(level, *curve.life(level)) for level in request.reliability_levels]
    return ReliabilityCurveResult(
        summary=_summary(curve, request.confidence),
        method=curve.estimator,
        confidence=request.confidence,
        units=round(sample.units),
        failures=round(sample.failures),
        lives=[
            CurveLife(reliability=level, time=time, lower=bounds.lower, upper=bounds.upper)
            for level, time, bounds in lives
        ],
        rows=_rows(curve, sample),
    )


def _rows(curve: StepCurve, sample: LifeSample) -> list[CurveRow]:
    estimates = ("time", "earliest", "reliability", "lower", "upper", "cumulative_hazard")
    counts = ("at_risk", "failures", "suspensions")
    columns = {name: getattr(curve, name).tolist() for name in estimates}
    if curve.estimator == "turnbull":
        columns |= dict.fromkeys(counts, [None] * curve.time.size)
    else:
        table = RiskTable.of(sample)
        shown = np.searchsorted(table.time, curve.time)
        columns |= {name: getattr(table, name)[shown].tolist() for name in counts}
    return as_rows(CurveRow, zip(*(columns[name] for name in CurveRow.model_fields), strict=True))


def _summary(curve: StepCurve, confidence: float) -> Text:
    """Reads the curve where it has fallen to one half, or else at its end."""
    median, _ = curve.life(0.5)
    row = min(int(np.searchsorted(curve.time, median)), curve.time.size - 1)
    reading = say(
        "About {reliability} of units survive the age {age}",
        "Environ {reliability} des unités survivent à l’âge {age}",
        reliability=Percent(float(curve.reliability[row])),
        age=float(curve.time[row]),
    )
    bounds = say(
        " (between {lower} and {upper}, with {level} confidence).",
        " (entre {lower} et {upper}, avec une confiance de {level}).",
        lower=Percent(float(curve.lower[row])),
        upper=Percent(float(curve.upper[row])),
        level=Percent(confidence),
    )
    ending = _MEDIAN_REACHED if math.isfinite(median) else _MEDIAN_NOT_REACHED
    return join([reading, Text(".", ".") if np.isnan(curve.lower[row]) else bounds, ending], "")


_MEDIAN_REACHED = Text(
    " It is the first age by which half are seen to have failed.",
    " C’est le premier âge auquel on constate que la moitié sont défaillantes.",
)
_MEDIAN_NOT_REACHED = Text(
    " The median life lies beyond the data: only a fitted model can reach that far.",
    " La durée de vie médiane se situe au-delà des données : seul un modèle ajusté permet d’extrapoler.",
)

KIND = Kind(
    name="reliability-curve",
    summary="Estimate reliability without a model",
    description="The fraction surviving each age, with confidence bounds, by Kaplan-Meier, Nelson-Aalen or "
    "Turnbull. Takes suspensions, counts, late entry and failures found at inspections.",
    request=ReliabilityCurveRequest,
    result=ReliabilityCurveResult,
    run=run,
    examples={
        "Failures and suspensions": {
            "data": {
                "time": [310, 450, 520, 680, 700, 910, 1000],
                "failed": [True, True, False, True, True, True, False],
                "count": [1, 1, 2, 1, 1, 1, 3],
            }
        },
        "Cracks found at inspections": {
            "data": {
                "time": [0, 500, 1000, 1500],
                "time_upper": [500, 1000, 1500, None],
                "failed": [True, True, True, False],
                "count": [2, 7, 11, 30],
            }
        },
    },
    # A stored history has no failure between inspections, so only inline data can need resampling.
    is_slow=lambda request: request.method == "turnbull" or bool(request.data and request.data.time_upper),
)
