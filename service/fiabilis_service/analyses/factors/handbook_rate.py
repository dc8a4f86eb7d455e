"""The `handbook-rate` kind: a base rate times the multipliers that a handbook gives."""

from typing import Annotated

from pydantic import Field

from fiabilis_models.factors.handbook import handbook_rate
from fiabilis_models.life.weibull import Exponential
from fiabilis_models.text import Percent, join, say
from fiabilis_service.analyses.fit_result import ModelSpec
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.limits import MAX_COVARIATES
from fiabilis_service.schema import Name, Positive, Schema, Words


class HandbookRateRequest(Schema):
    base_rate: Positive
    """Failures per unit of time or per operation."""
    factors: Annotated[dict[Name, Positive], Field(min_length=1, max_length=MAX_COVARIATES)]
    """Multipliers by name; 1 changes nothing."""


class MultiplierShare(Schema):
    name: str
    multiplier: float
    share: float
    """The size of its logarithm over that of all the multipliers: halving weighs as much as doubling."""
    rate_without: float
    """The rate if this multiplier were 1."""


class HandbookRateResult(Schema):
    summary: Words
    model: ModelSpec
    """An exponential life with this rate."""
    rate: float
    mttf: float
    multiplier: float
    """The product of the factors."""
    factors: list[MultiplierShare]
    """From the largest share."""


def run(request: HandbookRateRequest, context: Context) -> HandbookRateResult:
    rate, contributions = handbook_rate(request.base_rate, request.factors)
    multiplier, first = rate / request.base_rate, contributions[0]
    sentences = [say(*_RATE, rate=rate, multiplier=multiplier)]
    if first.share:
        sentences.append(say(*_FIRST, name=first.name, share=Percent(first.share), rate=first.rate_without))
    return HandbookRateResult(
        summary=join(sentences),
        model=ModelSpec.of(Exponential(rate)),
        rate=rate,
        mttf=1 / rate,
        multiplier=multiplier,
        factors=[MultiplierShare.model_validate(part, from_attributes=True) for part in contributions],
    )


_RATE = (
    "The failure rate is {rate}, {multiplier} times the base rate.",
    "Le taux de défaillance est de {rate}, soit {multiplier} fois le taux de base.",
)
_FIRST = (
    "{name} weighs most ({share}): without it the rate would be {rate}.",
    "{name} pèse le plus ({share}) : sans ce facteur, le taux serait de {rate}.",
)

KIND = Kind(
    name="handbook-rate",
    summary="Multiply a base rate by named factors",
    description=(
        "The form of reliability handbooks: a base failure rate times multipliers that you give. Shows each "
        "one's share. The model is an exponential life, for predictions, spares and systems."
    ),
    request=HandbookRateRequest,
    result=HandbookRateResult,
    run=run,
    examples={
        "A safety valve": {
            "base_rate": 1.4e-6,
            "factors": {"pressure": 2.5, "leakage": 0.8, "viscosity": 1.1},
        }
    },
)
