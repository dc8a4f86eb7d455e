"""The `life-fit` analysis."""

from typing import Annotated, Literal

from pydantic import Field

from fiabilis_models.fits import IntervalMethod
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.options import FitOptions
from fiabilis_service.analyses.fit_result import FitResult
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.schema import Confidence, Seed


class LifeFitRequest(LifeInput):
    family: Literal[tuple(FAMILIES)]  # type: ignore[valid-type]
    """The distribution to fit."""
    confidence: Confidence = 0.9
    interval_method: IntervalMethod = "profile"
    """How intervals are computed."""
    shape: Annotated[float, Field(ge=0.05, le=50)] | None = None
    """A Weibull shape that is known beforehand."""
    seed: Seed = 0


class LifeFitResult(FitResult):
    pass


def run(request: LifeFitRequest, context: Context) -> LifeFitResult:
    options = FitOptions(request.interval_method, request.confidence, request.shape, seed=request.seed)
    fit = fit_life(request.family, request.observations(context).sample(), options, context.progress)
    context.warn(fit.caveats)
    return LifeFitResult.of(fit, request.confidence)


KIND = Kind(
    name="life-fit",
    summary="Fit a life distribution",
    description="Fits a distribution to the lives of parts that fail once.",
    request=LifeFitRequest,
    result=LifeFitResult,
    run=run,
    examples={"Weibull": {"family": "weibull", "data": {"time": [100, 150, 200, 280, 350, 420, 500]}}},
    is_slow=lambda request: FAMILIES[request.family].searched or request.interval_method == "bootstrap",
)
