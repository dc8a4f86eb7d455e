"""The `mean-cumulative-function` kind."""

import numpy as np

from fiabilis_models.caveats import Caveat, few_failures
from fiabilis_models.repairable.mean_cumulative import MeanCumulative, Variance, mean_cumulative
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import RepairableInput
from fiabilis_service.analyses.repairable.examples import THREE_PUMPS
from fiabilis_service.analyses.repairable.stored import requested_histories
from fiabilis_service.analyses.rows import as_rows
from fiabilis_service.limits import MAX_POINTS
from fiabilis_service.schema import Confidence, Number, Schema, Words


class MeanCumulativeRequest(RepairableInput):
    confidence: Confidence = 0.9
    variance: Variance = "auto"
    """`robust` reads the scatter between assets; `poisson` takes failures as independent. `auto` is
    robust from 30 assets on, and the wider of the two below that."""


class MeanCumulativePoint(Schema):
    time: float
    """The age since new, or since the last replacement."""
    failures: int
    """Since the previous point."""
    at_risk: int
    """Assets watched at this age."""
    mean: float
    """Failures per asset up to this age."""
    standard_error: Number
    lower: Number
    upper: Number


class MeanCumulativeResult(Schema):
    points: list[MeanCumulativePoint]
    """One per age at which there was a failure; 10,000 of them, evenly picked, if there are more."""
    units: int
    """Assets watched; a replacement starts another."""
    confidence: float
    summary: Words


def run(request: MeanCumulativeRequest, context: Context) -> MeanCumulativeResult:
    histories = requested_histories(request, context)
    curve = mean_cumulative(histories, request.confidence, request.variance)
    context.warn([*few_failures(histories.failures), *([_UNWATCHED] if curve.unwatched else [])])
    summary = say(
        "By the age {age}, an asset has had {mean} failure(s) on average (between {lower} and {upper}); "
        "{at_risk} asset(s) were watched at that age. A curve that bends upwards shows ageing.",
        "À l’âge {age}, un équipement a subi en moyenne {mean} défaillance(s) (entre {lower} et {upper}) ; "
        "{at_risk} équipement(s) étaient suivis à cet âge. Une courbe qui se redresse signale un "
        "vieillissement.",
        **{name: getattr(curve, name)[-1] for name in ("age", "mean", "lower", "upper", "at_risk")},
    )
    return MeanCumulativeResult(
        points=_points(curve), units=curve.units, confidence=request.confidence, summary=summary
    )


def _points(curve: MeanCumulative) -> list[MeanCumulativePoint]:
    kept = np.linspace(0, curve.age.size - 1, min(curve.age.size, MAX_POINTS)).round().astype(int)
    failures = np.diff(np.cumsum(curve.failures)[kept], prepend=0)
    rest = (column[kept] for column in (curve.at_risk, curve.mean, curve.error, curve.lower, curve.upper))
    rows = zip(*(column.tolist() for column in (curve.age[kept], failures, *rest)), strict=True)
    return as_rows(MeanCumulativePoint, rows)


_UNWATCHED = Caveat(
    "unwatched_ages",
    Text(
        "No asset was watched over some ages. The curve counts no failure there, so it is too low after.",
        "Aucun équipement n’était suivi à certains âges. La courbe n’y compte aucune défaillance : elle "
        "est donc trop basse ensuite.",
    ),
)

KIND = Kind(
    name="mean-cumulative-function",
    summary="Count failures per asset by age, without a model",
    description="The mean cumulative function of a group of repairable assets, with bounds at each age. "
    "The assets may be watched over different ages.",
    request=MeanCumulativeRequest,
    result=MeanCumulativeResult,
    run=run,
    examples={"Three pumps": {"data": THREE_PUMPS}},
)
