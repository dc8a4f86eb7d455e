"""What every fitted model has in common."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeAlias, TypeVar

from fiabilis_models.caveats import Caveat

IntervalMethod: TypeAlias = Literal["profile", "wald", "bootstrap", "none"]


@dataclass(frozen=True)
class Model:
    """A frozen dataclass whose fields are the family's parameters, under their names in the API.

    `__post_init__` raises `InvalidInput` for parameters outside the family's domain.
    """

    family: ClassVar[str]

    def parameters(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


@dataclass(frozen=True, slots=True)
class Interval:
    """A confidence interval. A side that the data leaves open is infinite, or at the domain's limit."""

    lower: float
    upper: float


M_co = TypeVar("M_co", bound=Model, covariant=True)


@dataclass(frozen=True)
class Fit(Generic[M_co]):
    """A model with the evidence for it. The log-likelihood is on the time scale, constants included."""

    model: M_co
    log_likelihood: float
    standard_errors: Mapping[str, float | None] = field(default_factory=dict)
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    caveats: tuple[Caveat, ...] = ()
