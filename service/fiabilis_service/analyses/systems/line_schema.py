"""The request and the result of a production line's availability."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.systems.lines import Coupling
from fiabilis_models.text import Text
from fiabilis_service.analyses.decisions.quantities import (
    Amount,
    AmountOrZero,
    Level,
    require_one_of,
    require_together,
)
from fiabilis_service.history.moments import CalendarUnit
from fiabilis_service.history.source import Selection
from fiabilis_service.schema import Name, Number, Schema, Words

MAX_LINE_UNITS = 5000


class LineUnit(Schema):
    """Either `mtbf` with `mean_downtime`, or `availability`."""

    name: Name
    mtbf: Amount | None = None
    """The mean operating time between its own stops."""
    mean_downtime: AmountOrZero | None = None
    availability: Annotated[float, Field(ge=1e-9, le=1)] | None = None
    count: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    """How many like units in a row it stands for."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_together(self, "mtbf", "mean_downtime")
        require_one_of(self, "mtbf", "availability")
        return self


class LineRequest(Schema):
    coupling: Coupling
    """`linked`: one stop halts all the units. `independent`: the others run, and fail, meanwhile. `buffered`:
    stocks between units are large enough to hide all but the weakest."""
    units: Annotated[list[LineUnit], Field(max_length=MAX_LINE_UNITS)] = []
    source: Selection | None = None
    """Stored assets, each of which is a unit, in place of `units` or beside them."""
    per: CalendarUnit = "week"
    """The period of the trend, with a `source`."""
    improvement: Annotated[float, Field(gt=0, le=1)] = 0.5
    """The share of a unit's downtime that an improvement is supposed to remove."""
    target: Level | None = None
    """An availability that the line must reach."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.units and self.source is None:
            raise InvalidInput(
                Text("Give units, a source, or both.", "Donnez units, source, ou les deux."), "units"
            )
        return self


class LineUnitResult(Schema):
    name: str
    count: int
    mtbf: Number
    mean_downtime: Number
    availability: float
    gain: float
    """What the line's availability gains if this entry loses the `improvement` share of its downtime."""
    gain_if_perfect: float
    needed_alone: Number
    """The availability that meets the `target` if the others stay as they are; null if none does."""


class LinePeriod(Schema):
    start: date
    availability: Number
    """Null if a unit's is not known for this period."""
    weakest_unit: str | None
    units: dict[str, Number]
    """The availability of each stored unit."""


class LineResult(Schema):
    summary: Words
    availability: float
    weakest_unit: str
    """The least available."""
    needed_unit_availability: Number
    """What meets the `target` if every unit has it."""
    units: list[LineUnitResult]
    """The weakest first."""
    trend: list[LinePeriod]
    """With a `source`."""
