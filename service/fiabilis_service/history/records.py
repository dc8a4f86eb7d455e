"""Assets and events as a request writes them."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import Field

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say
from fiabilis_service.history.clocks import WrittenOpeningHours
from fiabilis_service.history.moments import LocalMoment, ZoneName, instant
from fiabilis_service.limits import MAX_COVARIATES
from fiabilis_service.schema import NO_NUL, Name, Schema
from fiabilis_service.store.assets import Asset
from fiabilis_service.store.events import CauseClass, Event, EventKind

MAX_ASSETS_SENT = 20_000
MAX_EVENTS_SENT = 100_000
# Over a century: a longer stop is a mistake.
MAX_HOURS = 1e6
MAX_AMOUNT = 1e15

Hours = Annotated[float, Field(ge=0, le=MAX_HOURS)]
Amount = Annotated[float, Field(ge=0, le=MAX_AMOUNT)]
SignedAmount = Annotated[float, Field(ge=-MAX_AMOUNT, le=MAX_AMOUNT)]
Rate = Annotated[float, Field(gt=0, le=1)]
Line = Annotated[str, Field(max_length=200, pattern=NO_NUL)]
Description = Annotated[str, Field(max_length=10_000, pattern=NO_NUL)]

_ASSET_DATES = ("in_service_at", "retired_at", "records_from", "records_until")
_IN_ORDER = (("in_service_at", "retired_at"), ("records_from", "records_until"))


class AssetFields(Schema):
    """A field that is left out keeps its stored value; null clears it."""

    name: Name | None = None
    type: Name | None = None
    """Shared by comparable assets, such as `centrifugal pump`."""
    site: Name | None = None
    parent: Name | None = None
    """The id of the asset or line that it is a part of."""
    in_service_at: LocalMoment | None = None
    """When it was new."""
    retired_at: LocalMoment | None = None
    records_from: LocalMoment | None = None
    """Since when all its events are recorded. By default, worked out from the events."""
    records_until: LocalMoment | None = None
    """Up to when all its events are recorded. By default, worked out from the events."""
    time_zone: ZoneName = "UTC"
    """For its shifts, its calendar periods and the times written without an offset."""
    opening_hours: WrittenOpeningHours | None = None
    """Hours a week, such as 89, or each day's shifts, such as `{"monday": ["06:00-22:00"]}`."""
    covariates: Annotated[dict[Name, float | Name], Field(max_length=MAX_COVARIATES)] = {}
    """Conditions of use that may bear on its reliability."""
    tags: Annotated[list[Name], Field(max_length=100)] = []
    preventive_cost: Amount | None = None
    """The cost of one preventive replacement."""
    failure_cost: Amount | None = None
    """The whole cost of one failure."""
    downtime_cost_per_hour: Amount | None = None
    performance_rate: Rate | None = None
    """Real speed over rated speed, for OEE."""
    quality_rate: Rate | None = None
    """Good parts over parts made, for OEE."""

    def changes(self, stored: Asset, field: str = "") -> dict[str, Any]:
        """The fields that were given, as they are stored. `field` is its path in the request."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        zone = given.get("time_zone", stored.time_zone)
        given |= {name: instant(given[name], zone) for name in _ASSET_DATES if given.get(name)}
        for earlier, later in _IN_ORDER:
            _require_order(vars(stored) | given, earlier, later, field)
        return given | {"id": stored.id}


class AssetRecord(AssetFields):
    id: Name
    """The CMMS's own id. It may hold slashes, spaces and accents."""


class EventDetails(Schema):
    ended_at: LocalMoment | None = None
    """When the asset could run again. Not the date on which the order was closed."""
    date_only: bool = False
    """Whether the time of day is unknown. Set by itself when `started_at` is a date."""
    downtime_hours: Hours | None = None
    """The required time that was lost. By default, up to `ended_at`; unknown without either."""
    repair_hours: Hours | None = None
    """How long the work itself took."""
    component: Name | None = None
    """Null for the asset as a whole."""
    failure_mode: Name | None = None
    cause: Name | None = None
    """In your own words or codes."""
    cause_class: CauseClass | None = None
    """A failure without one is taken as `intrinsic`."""
    cost: SignedAmount | None = None
    description: Description | None = None
    meter: Name | None = None
    """The meter that `reading` comes from, such as `km`. Not needed if the asset has only one."""
    reading: Amount | None = None
    """What the meter showed at `started_at`. An event of any kind may have one."""
    meter_reset: bool = False
    """Whether the meter was changed or reset here: `reading` is then what it starts again from."""


class EventRecord(EventDetails):
    """Known by its `asset`, `work_order` and `line` together."""

    asset: Name
    work_order: Name
    """The CMMS's id of the order, or any text that you will send again for the same event."""
    line: Line = ""
    """Tells apart several events of one order on one asset, such as one per component."""
    kind: EventKind
    """`replacement` makes the component new, or the whole asset if none is named."""
    started_at: LocalMoment
    """Without an offset it is read in the asset's time zone."""

    def event(self, zone: str, field: str = "") -> Event:
        values = {name: getattr(self, name) for name in Event._fields}
        values["date_only"] = self.date_only or not isinstance(self.started_at, datetime)
        values["started_at"] = instant(self.started_at, zone)
        values["ended_at"] = self.ended_at and instant(self.ended_at, zone)
        _require_order(values, "started_at", "ended_at", field)
        if self.reading is None and (self.kind == "meter_reading" or self.meter_reset):
            reason = say(
                "Order {order}: a meter reading or reset needs its reading.",
                "Ordre {order} : un relevé ou une remise à zéro de compteur demande sa valeur (reading).",
                order=self.work_order,
            )
            raise InvalidInput(reason, f"{field}reading")
        return Event(**values)


AssetRecords = Annotated[list[AssetRecord], Field(max_length=MAX_ASSETS_SENT, fail_fast=True)]
EventRecords = Annotated[list[EventRecord], Field(max_length=MAX_EVENTS_SENT, fail_fast=True)]


def asset_changes(records: Sequence[AssetRecord], stored: Mapping[str, Asset]) -> list[dict[str, Any]]:
    changes: dict[str, dict[str, Any]] = {}
    for row, record in enumerate(records):
        change = record.changes(stored.get(record.id) or Asset(record.id), f"assets.{row}.")
        if changes.setdefault(record.id, change) != change:
            reason = say(
                "Asset {id} is given twice, with different values.",
                "L’équipement {id} est donné deux fois, avec des valeurs différentes.",
                id=record.id,
            )
            raise InvalidInput(reason, f"assets.{row}.id")
    return list(changes.values())


def distinct_events(records: Sequence[EventRecord], assets: Mapping[str, Asset]) -> list[Event]:
    """Exact repeats count once. Two different events under one key are refused, or one would be lost."""
    events: dict[tuple[str, str, str], Event] = {}
    for row, record in enumerate(records):
        zone = assets[record.asset].time_zone if record.asset in assets else "UTC"
        event = record.event(zone, f"events.{row}.")
        if events.setdefault((event.asset, event.work_order, event.line), event) != event:
            reason = say(
                "Order {order} has two different events on {asset}. Give each its own line.",
                "L’ordre {order} a deux événements différents sur {asset}. Distinguez-les par line.",
                order=event.work_order,
                asset=event.asset,
            )
            raise InvalidInput(reason, f"events.{row}.line")
    return list(events.values())


def _require_order(values: Mapping[str, Any], earlier: str, later: str, field: str) -> None:
    first: date | None = values[earlier]
    if first and values[later] and values[later] < first:
        reason = say(
            "{field}{later} comes before {earlier}.",
            "{field}{later} précède {earlier}.",
            field=field,
            earlier=earlier,
            later=later,
        )
        raise InvalidInput(reason, field + later)
