"""How a history is to be read."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text
from fiabilis_service.history.clocks import WrittenOpeningHours
from fiabilis_service.history.moments import LocalMoment, instant
from fiabilis_service.schema import Name, Schema

MAX_MERGE_WINDOW_HOURS = 8_760


class ObservedPeriod(Schema):
    """Times without an offset are read in each asset's time zone."""

    start: LocalMoment | None = None
    """Included. Earlier events still set the ages. By default, where the records begin."""
    end: LocalMoment | None = None
    """Later events are not looked at; a date means its first instant. By default, where the records stop."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start and self.end and instant(self.end, "UTC") <= instant(self.start, "UTC"):
            reason = Text("The period must end after it starts.", "La période doit finir après son début.")
            raise InvalidInput(reason, "end")
        return self


class HistoryRules(Schema):
    component: Name | None = None
    """Study this component alone. By default, the asset as a whole."""
    failure_mode: Name | None = None
    """Count only the failures of this mode."""
    period: ObservedPeriod = ObservedPeriod()
    clock: Literal["calendar", "opening_hours", "meter"] = "calendar"
    """What an asset ages by. The first two count hours, less the known downtime."""
    meter: Name | None = None
    """With the `meter` clock: which one, if the assets have several."""
    opening_hours: WrittenOpeningHours | None = None
    """For the assets that have none of their own."""
    merge_window_hours: Annotated[float, Field(ge=0, le=MAX_MERGE_WINDOW_HOURS)] = 0
    """A failure within this many calendar hours of the end of the last one is a follow-up of it."""
    excluded_causes: Annotated[list[Literal["outside", "human_error"]], Field(max_length=2)] = [
        "outside",
        "human_error",
    ]
    """Failures of these cause classes are not the asset's own."""
    preventive_work: Literal["partial", "as_new", "ignored"] = "partial"
    """What preventive work short of a replacement does. `partial` ends no life, and a repairable fit
    estimates its effect."""

    @model_validator(mode="after")
    def _check_clock(self) -> Self:
        if self.meter and self.clock != "meter":
            reason = Text('meter needs "clock": "meter".', 'meter demande "clock": "meter".')
            raise InvalidInput(reason, "meter")
        if self.opening_hours and self.clock == "calendar":
            reason = Text(
                'opening_hours needs "clock": "opening_hours".',
                'opening_hours demande "clock": "opening_hours".',
            )
            raise InvalidInput(reason, "opening_hours")
        return self

    @property
    def usage_unit(self) -> Text:
        if self.clock != "meter":
            return Text("h", "h")
        return Text(self.meter, self.meter) if self.meter else Text("meter units", "unités de compteur")
