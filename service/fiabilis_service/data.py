"""Observations as columns: what a request sends inline, and what a stored history is turned into."""

from collections.abc import Mapping, Sized
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import say
from fiabilis_service.limits import MAX_COUNT, MAX_COVARIATES, MAX_ROWS
from fiabilis_service.schema import Name, NonNegative, Schema

Times = Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_ROWS, fail_fast=True)]
Ages = Annotated[list[NonNegative | None], Field(fail_fast=True)]
Counts = Annotated[list[Annotated[int, Field(ge=1, le=MAX_COUNT)]], Field(fail_fast=True)]
Covariates = Annotated[
    dict[Name, Annotated[list[float | Name | None], Field(fail_fast=True)]], Field(max_length=MAX_COVARIATES)
]


class LifeData(Schema):
    """Lives of parts, as columns of equal length. Any unit of time will do, the same throughout."""

    time: Times
    """Age at failure, or the age reached by a unit that has not failed."""
    failed: Annotated[list[bool], Field(fail_fast=True)] | None = None
    """False for a suspension: a unit still working, or removed before it failed. True by default."""
    count: Counts | None = None
    """How many units each row stands for."""
    entry: Ages | None = None
    """Age at which observation began."""
    time_upper: Ages | None = None
    """If not null, the failure lies in (`time`, `time_upper`], and `time` may be 0."""
    mode: Annotated[list[Name | None], Field(fail_fast=True)] | None = None
    """Failure mode, where it is known."""
    asset: Annotated[list[Name], Field(fail_fast=True)] | None = None
    """The asset that each life belongs to."""
    covariates: Covariates | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_rows(len(self.time), {"mode": self.mode, "asset": self.asset, **(self.covariates or {})})
        self.sample()
        return self

    def sample(self) -> LifeSample:
        return LifeSample.of(self.time, self.failed, self.count, self.entry, self.time_upper)  # type: ignore[arg-type]


class RepairableData(Schema):
    """Events of repairable assets, as columns of equal length, in any order."""

    asset: Annotated[list[Name], Field(fail_fast=True)] | None = None
    """Leave it out for a single asset."""
    time: Times
    """The asset's operating age at the event."""
    kind: (
        Annotated[
            list[Literal["failure", "preventive", "replacement", "start", "end"]], Field(fail_fast=True)
        ]
        | None
    ) = None
    """`failure` by default. `replacement` makes the asset new. `start` is the age at which its records
    begin (0 without one); `end` the age at which they stop (its last event without one)."""
    covariates: Covariates | None = None
    """One value per row, the same in all the rows of an asset."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_rows(len(self.time), {"asset": self.asset, "kind": self.kind, **(self.covariates or {})})
        return self


def require_rows(rows: int, columns: Mapping[str, Sized | None]) -> None:
    for name, column in columns.items():
        if column is not None and len(column) != rows:
            reason = say(
                "{name} has {found} value(s) but there are {rows} rows. Give one per row.",
                "{name} a {found} valeur(s) pour {rows} lignes. Donnez-en une par ligne.",
                name=name,
                found=len(column),
                rows=rows,
            )
            raise InvalidInput(reason, name)
