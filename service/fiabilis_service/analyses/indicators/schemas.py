"""The request and result of the `indicators` kind."""

from datetime import date
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from fiabilis_models.indicators.rates import rate_bounds, ratio
from fiabilis_models.indicators.tally import Tally
from fiabilis_service.analyses.fit_result import Bounds
from fiabilis_service.analyses.observed import require_one_origin
from fiabilis_service.history.account_schema import AccountLine
from fiabilis_service.history.moments import CalendarUnit
from fiabilis_service.history.records import MAX_AMOUNT, MAX_HOURS, Rate
from fiabilis_service.history.source import InlineHistory, Selection
from fiabilis_service.limits import MAX_COUNT
from fiabilis_service.schema import Confidence, Number, Schema, Words

ParetoKey: TypeAlias = Literal["component", "cause", "failure_mode", "asset"]


class Production(Schema):
    """What all the assets made over the whole period."""

    cycle_hours: Annotated[float, Field(gt=0, le=MAX_HOURS)]
    """The mean time to make one part."""
    parts: Annotated[int, Field(ge=1, le=MAX_COUNT)]


class IndicatorsRequest(Schema):
    source: Selection | None = None
    """The stored histories to measure; `{}` takes them all."""
    data: InlineHistory | None = None
    """In place of `source`."""
    per: CalendarUnit | None = None
    """Also give the indicators of each calendar period, in the asset's time zone. Weeks begin on Monday."""
    group_by: Literal["asset", "type", "site", "parent"] | None = "asset"
    """Null for the whole selection only."""
    confidence: Confidence = 0.9
    pareto_length: Annotated[int, Field(ge=1, le=1000)] = 20
    """The most lines in each ranking. Shares are still those of the whole."""
    age_class_width: Annotated[float, Field(ge=1e-3, le=MAX_AMOUNT)] | None = None
    """By default, a round width that gives about as many classes as the square root of the failures."""
    performance_rate: Rate | None = None
    """For the OEE of the assets that have none of their own."""
    quality_rate: Rate | None = None
    """For the OEE of the assets that have none of their own."""
    production: Production | None = None
    """For `production_availability`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_one_origin(self.data, self.source)
        return self

    @property
    def origin(self) -> Selection | InlineHistory:
        origin = self.source or self.data
        assert origin is not None
        return origin


class Indicators(Schema):
    """Null where a value is unknown, or unbounded for want of a failure. Durations are in hours."""

    failures: int
    untimed_failures: int
    """Those whose downtime is not known."""
    usage: float
    """Operating hours, or the meter's units. MTBF, MTTF and the failure rate are on this scale."""
    required_hours: float
    """Calendar or opening hours."""
    failure_downtime_hours: Number
    """As recorded, overlaps counted once. Null if no failure has its downtime."""
    summed_downtime_hours: Number
    """The plain sum over the failure orders, as a CMMS gives it. It is larger where they overlap."""
    planned_downtime_hours: Number
    """Preventive work, replacements and inspections, as recorded. Null if none has its downtime."""
    induced_downtime_hours: float
    """Outside stops, and the failures that the selection does not count."""
    failure_cost: Number
    """The recorded cost of the failures."""
    failure_rate: Number
    failure_rate_bounds: Bounds
    """Exact if the rate is constant."""
    mtbf: Number
    """Usage per failure."""
    mtbf_bounds: Bounds
    mttf: Number
    """Usage from new per first failure. Not given per period."""
    mut: Number
    """Up time per failure, with the time spent waiting for an outside cause."""
    mdt: Number
    """Mean downtime of a failure."""
    mttr: Number
    """Mean time of the repair itself."""
    failure_to_failure_hours: Number
    """From one failure to the next, stops included."""
    availability: Number
    """MTBF / (MTBF + MDT): failures only."""
    intrinsic_availability: Number
    """MTBF / (MTBF + MTTR): as if no repair ever waited."""
    ready_availability: Number
    """MUT / (MUT + MDT)."""
    maintenance_availability: Number
    """MTBM / (MTBM + MMT): failures and planned work."""
    opening_time_availability: Number
    """The share of the required time that failures and planned work leave."""
    effective_availability: Number
    """The share of the required time that all stops leave."""
    oee: Number
    """Overall equipment effectiveness (TRS): effective availability × performance × quality."""

    @classmethod
    def of(cls, tally: Tally, confidence: float, **more: Any) -> Self:
        rate = rate_bounds(tally.rated_failures, tally.usage, confidence)
        derived = ("failure_rate", "mtbf", "mttf", "mut", "mdt", "mttr", "oee")
        forms = [name for name in Indicators.model_fields if name.endswith("availability")]
        return cls(
            failures=round(tally.failures),
            untimed_failures=round(tally.failures - tally.timed_failures),
            usage=tally.usage,
            required_hours=tally.required,
            failure_downtime_hours=_recorded(tally.failure_downtime, tally.failures, tally.timed_failures),
            planned_downtime_hours=_recorded(
                tally.planned_downtime, tally.planned_stops, tally.timed_planned_stops
            ),
            summed_downtime_hours=_recorded(tally.summed_downtime, tally.failures, tally.timed_failures),
            induced_downtime_hours=tally.induced_downtime,
            failure_cost=_recorded(tally.cost, tally.failures, tally.costed_failures),
            failure_rate_bounds=Bounds.of(rate),
            mtbf_bounds=Bounds(lower=ratio(1, rate.upper), upper=ratio(1, rate.lower)),
            failure_to_failure_hours=ratio(tally.required, tally.rated_failures),
            **{name: getattr(tally, name) for name in (*derived, *forms)},
            **more,
        )


class PeriodIndicators(Indicators):
    start: date
    """The period's first day. The first and last periods may be observed only in part."""


class GroupIndicators(Indicators):
    name: str | None
    """The asset's id, or the type, site or parent; null for the assets that have none."""
    assets: int
    periods: list[PeriodIndicators]


class ParetoLine(Schema):
    name: str | None
    """Null for the failures that have none."""
    value: float
    share: Number
    cumulative_share: Number


class ParetoRankings(Schema):
    """Failures of every cause class, largest first. Times are hours of downtime."""

    count: list[ParetoLine]
    """Points at reliability."""
    mean_time: list[ParetoLine]
    """Points at maintainability."""
    total_time: list[ParetoLine]
    """Count × mean time: points at availability."""


class AgeClassLine(Schema):
    """The ages above `start`, up to `end`."""

    start: float
    end: float
    assets: int
    """How many were watched in this class. One replaced as new counts again."""
    usage: float
    failures: int
    failure_rate: Number
    """Failures over usage."""
    failure_rate_bounds: Bounds
    rate_per_starter: Number
    """Failures over (assets in service as the class begins × its width): the hand formula."""


class IndicatorsResult(Schema):
    summary: Words
    usage_unit: Words
    assets: int
    overall: Indicators
    production_availability: Number
    """Cycle time × parts, over the same plus the downtime of failures and planned work."""
    periods: list[PeriodIndicators]
    """Of all the assets together."""
    groups: list[GroupIndicators]
    pareto: dict[ParetoKey, ParetoRankings]
    age_classes: list[AgeClassLine]
    """The actuarial table: the failure rate by age, with all the assets set to start at 0."""
    account: list[AccountLine]
    confidence: float


def _recorded(total: float, events: float, recorded: float) -> float | None:
    return None if events and not (recorded or total) else total
