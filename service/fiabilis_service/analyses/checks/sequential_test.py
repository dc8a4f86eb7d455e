"""The `sequential-test` kind: accept, reject or go on testing, after each failure."""

from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.testing.sequential import Decision, Outcome, SequentialPlan
from fiabilis_models.text import Percent, Text, join, say
from fiabilis_service.analyses.checks.mtbf_test import CONSTANT_RATE, Duration
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.limits import MAX_POINTS
from fiabilis_service.schema import NonNegative, Schema, Words

Risk: TypeAlias = Annotated[float, Field(ge=0.0001, le=0.4)]


class SequentialTestRequest(Schema):
    acceptable_mtbf: Duration
    """An MTBF that should pass."""
    rejectable_mtbf: Duration
    """A lower MTBF, which should not."""
    producer_risk: Risk = 0.1
    """The probability of rejecting a product that has the acceptable MTBF."""
    consumer_risk: Risk = 0.1
    """The probability of accepting one that has the rejectable MTBF."""
    failure_times: Annotated[list[NonNegative], Field(max_length=MAX_POINTS, fail_fast=True)] = []
    """At each failure so far, the operating time summed over all units since the test began."""
    total_time: NonNegative | None = None
    """That sum now; by default, at the last failure. Leave both out to get the plan alone."""

    @model_validator(mode="after")
    def _failures_come_first(self) -> Self:
        if self.total_time is not None and self.total_time < max(self.failure_times, default=0):
            reason = Text(
                "total_time must not be less than the last of failure_times.",
                "total_time ne doit pas être inférieur à la dernière valeur de failure_times.",
            )
            raise InvalidInput(reason, "total_time")
        return self


class SequentialBoundary(Schema):
    failures: int
    """So far."""
    reject_until: float | None
    """Reject if this failure comes at this total time or sooner; null if it cannot reject."""
    accept_at: float | None
    """Accept on reaching this total time with no more failures; null in the last row."""


class SequentialPerformance(Schema):
    mtbf: float
    """A true MTBF."""
    acceptance_probability: float
    """Exact, for the boundaries as they are cut off."""
    expected_time: float
    """The mean total time to a decision."""


class FixedLengthTest(Schema):
    total_time: float
    """Summed over all units."""
    allowed_failures: int
    """Accept with so many failures, or fewer."""


class SequentialTestResult(Schema):
    summary: Words
    decision: Decision
    """Set by the first boundary that was crossed."""
    time: float
    """The total time at the decision, or so far."""
    failures: int
    """Up to that time."""
    true_producer_risk: float
    """Wald's boundaries only approach the risks asked for: this one is exact."""
    true_consumer_risk: float
    """Exact too."""
    boundaries: list[SequentialBoundary]
    """The plan, by number of failures."""
    performance: list[SequentialPerformance]
    """The operating characteristic, from below the rejectable MTBF to above the acceptable one."""
    fixed_length_test: FixedLengthTest
    """The shortest test of fixed length with the risks asked for, to compare."""


def run(request: SequentialTestRequest, context: Context) -> SequentialTestResult:
    good, bad = request.acceptable_mtbf, request.rejectable_mtbf
    plan = SequentialPlan.of(good, bad, request.producer_risk, request.consumer_risk)
    total_time = request.total_time or max(request.failure_times, default=0.0)
    outcome = plan.outcome(np.array(request.failure_times), total_time)
    performance = {
        mtbf: plan.performance(mtbf)
        for mtbf in sorted({good, *(bad * (good / bad) ** (step / 6) for step in range(-3, 10) if step != 6)})
    }
    producer_risk, consumer_risk = 1 - performance[good][0], performance[bad][0]
    risks = say(
        "This plan rejects an MTBF of {good} in {producer} of tests, and accepts one of {bad} in {consumer}.",
        "Ce plan rejette une MTBF de {good} dans {producer} des cas, et en accepte une de {bad} dans "
        "{consumer} des cas.",
        good=good,
        bad=bad,
        producer=Percent(producer_risk),
        consumer=Percent(consumer_risk),
    )
    return SequentialTestResult(
        summary=join([_decision(outcome, plan), risks, CONSTANT_RATE]),
        decision=outcome.decision,
        time=outcome.time,
        failures=outcome.failures,
        true_producer_risk=producer_risk,
        true_consumer_risk=consumer_risk,
        boundaries=[
            SequentialBoundary(
                failures=failures, reject_until=reject if reject >= 0 else None, accept_at=accept
            )
            for failures, (reject, accept) in enumerate(
                zip(plan.reject_until, [*plan.accept_at, None], strict=True)
            )
        ],
        performance=[
            SequentialPerformance(mtbf=mtbf, acceptance_probability=accepted, expected_time=length)
            for mtbf, (accepted, length) in performance.items()
        ],
        fixed_length_test=FixedLengthTest(
            total_time=plan.fixed_time, allowed_failures=plan.fixed_allowed_failures
        ),
    )


def _decision(outcome: Outcome, plan: SequentialPlan) -> Text:
    target = float(plan.accept_at[min(outcome.failures, plan.accept_at.size - 1)])
    return say(*_DECISIONS[outcome.decision], time=outcome.time, failures=outcome.failures, target=target)


_DECISIONS = {
    "accept": (
        "Accept: the test reached a total time of {time} with only {failures} failure(s).",
        "Acceptez : l’essai a atteint un temps cumulé de {time} avec seulement {failures} défaillance(s).",
    ),
    "reject": (
        "Reject: {failures} failure(s) came within a total time of {time}.",
        "Rejetez : {failures} défaillance(s) en un temps cumulé de {time}.",
    ),
    "continue": (
        "Go on testing: {failures} failure(s) in a total time of {time} decide nothing. Without another "
        "failure, the test accepts at {target}.",
        "Poursuivez l’essai : {failures} défaillance(s) en un temps cumulé de {time} ne permettent pas de "
        "conclure. Sans nouvelle défaillance, l’acceptation interviendra à {target}.",
    ),
}

KIND = Kind(
    name="sequential-test",
    summary="Plan or follow a sequential test",
    description="Wald's test between an acceptable and a rejectable MTBF: its boundaries, its exact risks "
    "and mean length, and the decision on the failures so far. Assumes a constant failure rate.",
    request=SequentialTestRequest,
    result=SequentialTestResult,
    run=run,
    examples={
        "Three failures so far": {
            "acceptable_mtbf": 2000,
            "rejectable_mtbf": 1000,
            "failure_times": [1400, 3900, 5200],
            "total_time": 7000,
        }
    },
    # Close MTBFs give hundreds of boundaries.
    is_slow=lambda request: request.acceptable_mtbf < 1.4 * request.rejectable_mtbf,
)
