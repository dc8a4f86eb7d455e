"""The `mtbf-test` kind: what a finished test, or a stretch of service, proves about the MTBF."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from fiabilis_models.life.testing.mtbf import MtbfEvidence, Termination
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.limits import MAX_COUNT
from fiabilis_service.schema import Confidence, Number, Schema, Words

# A time that can be multiplied or divided by any count or quantile without leaving the range of floats.
Duration: TypeAlias = Annotated[float, Field(ge=1e-100, le=1e100)]
Verdict: TypeAlias = Literal["demonstrated", "refuted", "undecided"]

CONSTANT_RATE = Text(
    "This holds for a constant failure rate: it says nothing of wear-out at ages the units did not reach.",
    "Cela suppose un taux de défaillance constant, et ne dit rien de l’usure aux âges que les unités n’ont "
    "pas atteints.",
)


class MtbfTestRequest(Schema):
    total_time: Duration
    """Operating time summed over all units, failed or not."""
    failures: Annotated[int, Field(ge=0, le=MAX_COUNT)]
    """Seen in that time."""
    terminated_by: Termination = "time"
    """`time` if it stopped at a date set beforehand, as a history does; `failure` if at a set failure."""
    confidence: Confidence = 0.9
    required_mtbf: Duration | None = None
    """A requirement to judge."""


class RequirementVerdict(Schema):
    verdict: Verdict
    """`demonstrated` or `refuted` if the one-sided bound at `confidence` says so."""
    confidence_met: float
    """The confidence with which the test shows the MTBF to be at least the required one."""


class MtbfTestResult(Schema):
    summary: Words
    mtbf: Number
    """Total time over failures; null without a failure."""
    interval: Bounds
    """Two-sided, on the MTBF."""
    lower_bound: float
    """One-sided: the MTBF that the test demonstrates."""
    failure_rate: float
    """Failures over total time."""
    failure_rate_interval: Bounds
    """Two-sided."""
    confidence: float
    """The level of the intervals and of the bound."""
    requirement: RequirementVerdict | None
    """Null without `required_mtbf`."""


def run(request: MtbfTestRequest, context: Context) -> MtbfTestResult:
    evidence = MtbfEvidence(request.total_time, request.failures, request.terminated_by)
    interval, level = evidence.interval(request.confidence), request.confidence
    sentences, requirement = [_finding(evidence, level)], None
    if required := request.required_mtbf:
        met, missed = evidence.confidence_above(required), evidence.confidence_below(required)
        verdict: Verdict = "demonstrated" if met >= level else "refuted" if missed >= level else "undecided"
        requirement = RequirementVerdict(verdict=verdict, confidence_met=met)
        sentences.append(say(*_VERDICTS[verdict], required=required, met=Percent(met)))
    return MtbfTestResult(
        summary=join([*sentences, CONSTANT_RATE]),
        mtbf=evidence.mtbf,
        interval=Bounds.of(interval),
        lower_bound=evidence.lower_bound(level),
        failure_rate=1 / evidence.mtbf,
        failure_rate_interval=Bounds(lower=1 / interval.upper, upper=1 / interval.lower),
        confidence=level,
        requirement=requirement,
    )


def _finding(evidence: MtbfEvidence, confidence: float) -> Text:
    interval = evidence.interval(confidence)
    estimate = say(
        "The MTBF is about {mtbf} (between {lower} and {upper}).",
        "La MTBF est d’environ {mtbf} (entre {lower} et {upper}).",
        mtbf=evidence.mtbf,
        lower=interval.lower,
        upper=interval.upper,
    )
    bound = say(
        "With {level} confidence, it is at least {bound}.",
        "Avec une confiance de {level}, elle vaut au moins {bound}.",
        level=Percent(confidence),
        bound=evidence.lower_bound(confidence),
    )
    return join([estimate if evidence.failures else _NO_FAILURE, bound])


_NO_FAILURE = Text(
    "Without a failure, the MTBF has no estimate, only a lower bound.",
    "Sans défaillance, la MTBF n’a pas d’estimation, seulement une borne inférieure.",
)
_VERDICTS = {
    "demonstrated": (
        "The required MTBF of {required} is demonstrated.",
        "La MTBF exigée de {required} est démontrée.",
    ),
    "refuted": (
        "The MTBF is shown to be below the required {required}.",
        "Il est établi que la MTBF est inférieure aux {required} exigés.",
    ),
    "undecided": (
        "The required MTBF of {required} is neither demonstrated nor refuted: the confidence that it is met "
        "is {met}.",
        "La MTBF exigée de {required} n’est ni démontrée ni réfutée : la confiance qu’elle soit atteinte est "
        "de {met}.",
    ),
}

KIND = Kind(
    name="mtbf-test",
    summary="Bound the MTBF after a test",
    description="Chi-square bounds on the MTBF from a total time and a number of failures, zero included, "
    "for a test stopped at a set time or at a set failure. Assumes a constant failure rate.",
    request=MtbfTestRequest,
    result=MtbfTestResult,
    run=run,
    examples={
        "Four failures in 20,000 hours": {"total_time": 20000, "failures": 4, "required_mtbf": 2000},
        "No failure": {"total_time": 5000, "failures": 0},
    },
)
