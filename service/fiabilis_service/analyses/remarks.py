"""Warnings and errors as they are stored and served."""

from typing import Self

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import Refusal
from fiabilis_service.schema import Schema, Words


class Remark(Schema):
    """A reason to doubt a result."""

    code: str
    """Stable, such as `at_boundary`, `rival_optimum` or `few_failures`."""
    detail: Words

    @classmethod
    def of(cls, caveat: Caveat) -> Self:
        return cls(code=caveat.code, detail=caveat.detail)


class Failure(Schema):
    """Why an analysis has no result."""

    code: str
    detail: Words
    field: str | None = None

    @classmethod
    def of(cls, refusal: Refusal) -> Self:
        return cls(code=refusal.code, detail=refusal.reason, field=refusal.field)
