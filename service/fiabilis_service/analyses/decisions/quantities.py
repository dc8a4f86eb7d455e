"""Costs, times and rates, bounded so that their products and ratios stay finite."""

from typing import Annotated, TypeAlias

from pydantic import AfterValidator, Field

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say
from fiabilis_service.schema import Confidence, Schema, Seed

SMALLEST, LARGEST = 1e-30, 1e30


def _not_tiny(value: float) -> float:
    if 0 < value < SMALLEST:
        reason = say(
            "{value} is under {least}.", "{value} est inférieur à {least}.", value=value, least=SMALLEST
        )
        raise InvalidInput(reason)
    return value


Amount: TypeAlias = Annotated[float, Field(gt=0, le=LARGEST), AfterValidator(_not_tiny)]
AmountOrZero: TypeAlias = Annotated[float, Field(ge=0, le=LARGEST), AfterValidator(_not_tiny)]
Level: TypeAlias = Annotated[float, Field(ge=1e-6, le=1 - 1e-12)]


class UncertaintySettings(Schema):
    uncertainty: bool = True
    """Whether a stored fit's uncertainty is carried through, which goes through the queue."""
    draws: Annotated[int, Field(ge=50, le=1000)] = 200
    """How many plausible models the answer is worked out again for."""
    confidence: Confidence = 0.9
    seed: Seed = 0


def require_one_of(request: Schema, *fields: str) -> None:
    if sum(getattr(request, name) is not None for name in fields) != 1:
        reason = say(
            "Give exactly one of: {names}.", "Donnez un et un seul de : {names}.", names=", ".join(fields)
        )
        raise InvalidInput(reason)


def require_together(request: Schema, *fields: str) -> None:
    absent = [name for name in fields if getattr(request, name) is None]
    if 0 < len(absent) < len(fields):
        reason = say(
            "Give all or none of: {names}.", "Donnez tous ou aucun de : {names}.", names=", ".join(fields)
        )
        raise InvalidInput(reason, absent[0])
