"""The `repairable-fit` kind."""

from typing import Annotated, Literal, Self

from pydantic import Field

from fiabilis_models.fits import IntervalMethod
from fiabilis_models.progress import stage
from fiabilis_models.repairable.catalogue import FAMILIES
from fiabilis_models.repairable.choice import Candidate, choose_process
from fiabilis_models.repairable.fit import RESAMPLES, complete_fit
from fiabilis_models.repairable.histories import PREVENTIVE
from fiabilis_models.repairable.process import Hpp, Renewal
from fiabilis_models.repairable.search import survey
from fiabilis_models.repairable.surface import Surface
from fiabilis_models.repairable.trend import established_trend, trend_caveat, trend_tests
from fiabilis_models.repairable.verdict import Verdict, read_fit
from fiabilis_service.analyses.fit_result import FitResult, ModelSpec
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import RepairableInput
from fiabilis_service.analyses.repairable.examples import ONE_ASSET, THREE_PUMPS
from fiabilis_service.analyses.repairable.stored import requested_histories
from fiabilis_service.analyses.repairable.trend import TrendStatistics
from fiabilis_service.limits import MAX_RESAMPLES
from fiabilis_service.schema import Confidence, Number, Schema, Seed, Words


class RepairableFitRequest(RepairableInput):
    family: Literal["auto", "hpp", "nhpp", "renewal", "kijima1", "kijima2"] = "auto"
    """`hpp`: a constant rate. `nhpp`: a power law, repairs leave the asset as it was. `renewal`: repairs
    make it new. `kijima1`, `kijima2`: they remove part of the latest, or of all, the wear."""
    confidence: Confidence = 0.9
    interval_method: IntervalMethod = "profile"
    """`profile` is the likelihood ratio with a small-sample correction."""
    resamples: Annotated[int, Field(ge=100, le=MAX_RESAMPLES)] = RESAMPLES
    """For the bootstrap."""
    seed: Seed = 0


class ProcessOptimum(Schema):
    model: ModelSpec
    log_likelihood: Number


class RankedProcess(ProcessOptimum):
    gain: Number
    """Log-likelihood gained over a constant rate, on the same observations."""
    required_gain: Number
    """What its parameters must earn. Families are ranked by `gain` less this."""

    @classmethod
    def of(cls, candidate: Candidate) -> Self:
        surface, best = candidate.survey.surface, candidate.survey.best
        return cls(
            model=ModelSpec.of(surface.model(surface.law(best))),
            log_likelihood=surface.log_likelihood(best.value),
            gain=candidate.gain,
            required_gain=candidate.required_gain,
        )


class RepairableFitResult(FitResult):
    interval_method: IntervalMethod
    verdict: Verdict
    """Only as far as the interval on the shape supports it. `early_failures` follow repairs closely."""
    summary: Words
    assets: int
    failures: int
    """Those that enter the likelihood."""
    preventive_events: int
    operating_time: Number
    """On record, over all the assets."""
    trend_tests: TrendStatistics | None
    """Null under 3 failures."""
    rival_optima: list[ProcessOptimum]
    """Other peaks of the likelihood within 2 units of the best."""
    ranking: list[RankedProcess] | None
    """With `family: auto`, the families tried; the first is chosen."""
    reason: Words | None
    """With `family: auto`, why."""


def run(request: RepairableFitRequest, context: Context) -> RepairableFitResult:
    histories = requested_histories(request, context)
    searching, finishing = stage(context.progress, 0.0, 0.5), stage(context.progress, 0.5, 1.0)
    if request.family == "auto":
        choice = choose_process(histories, searching)
        found = choice.ranking[0].survey
        context.warn(choice.caveats)
    else:
        choice, found = None, survey(Surface.of(FAMILIES[request.family], histories), searching)
    method = request.interval_method
    fit = complete_fit(found, request.confidence, method, request.resamples, request.seed, finishing)
    tests = trend_tests(histories)
    context.warn(fit.caveats)
    if isinstance(fit.model, Hpp | Renewal):
        context.warn(trend_caveat(established_trend(tests)))
    reading = read_fit(fit, tests)
    return RepairableFitResult.of(
        fit,
        request.confidence,
        interval_method=fit.interval_method,
        verdict=reading.verdict,
        summary=reading.summary,
        assets=len(histories.names),
        failures=fit.failures,
        preventive_events=int((histories.kind == PREVENTIVE).sum()),
        operating_time=histories.exposure,
        trend_tests=tests and TrendStatistics.of(tests),
        rival_optima=[
            ProcessOptimum(model=ModelSpec.of(rival.model), log_likelihood=rival.log_likelihood)
            for rival in fit.rivals
        ],
        ranking=choice and [RankedProcess.of(candidate) for candidate in choice.ranking],
        reason=choice and choice.reason,
    )


KIND = Kind(
    name="repairable-fit",
    summary="Fit the failures of repairable assets",
    description="Fits a process of failures and repairs to the history of one asset or of many alike, by "
    "maximum likelihood. It tells whether they wear out and how much repairs and preventive work help. "
    "The Kijima search is global.",
    request=RepairableFitRequest,
    result=RepairableFitResult,
    run=run,
    examples={
        "Imperfect repairs of one asset": {"family": "kijima1", "data": ONE_ASSET},
        "Three pumps with preventive work, best family": {"family": "auto", "data": THREE_PUMPS},
    },
    is_slow=lambda request: (
        request.family not in ("hpp", "nhpp", "renewal") or request.interval_method == "bootstrap"
    ),
    warm_up=[{"family": "kijima1", "data": ONE_ASSET}],
)
