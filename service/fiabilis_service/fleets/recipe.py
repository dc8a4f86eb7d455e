"""What a fleet is: a selection of assets, how to model them, and when."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text
from fiabilis_service.analyses.decisions.quantities import Amount
from fiabilis_service.history.moments import ZoneName
from fiabilis_service.history.rules import ObservedPeriod
from fiabilis_service.history.source import Selection
from fiabilis_service.schema import Confidence, Moment, Name, Schema
from fiabilis_service.store.columns import now

FLEET_ID = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$"


class FleetSchedule(Schema):
    cron: Name
    """Five fields: minute, hour, day of the month, month, day of the week. `30 2 * * *` is every night."""
    time_zone: ZoneName = "UTC"

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            if len(self.cron.split()) == 5 and self.next_after(now()):
                return self
        except (CronSimError, ValueError):
            pass
        raise InvalidInput(_NOT_CRON, "cron")

    def next_after(self, moment: datetime) -> datetime | None:
        """A time that a clock change skips comes just after it; one that it repeats comes once."""
        times = (
            due.astimezone(UTC) for due in CronSim(self.cron, moment.astimezone(ZoneInfo(self.time_zone)))
        )
        # From within the repeated hour, the first one given can be past.
        return next((due for due in times if due > moment), None)


class FleetRecipe(Schema):
    name: Name | None = None
    source: Selection = Selection()
    """Which assets, which component and which clock. By default, every asset as a whole."""
    group_by: Annotated[list[Name], Field(max_length=5)] = ["type"]
    """Assets that agree on these are pooled: `type`, `site`, `parent`, `id` or covariates. Empty: all."""
    family: Literal["auto", "hpp", "nhpp", "renewal", "kijima1", "kijima2"] = "auto"
    """`auto` keeps a constant rate unless ageing is clear. `renewal` is a Weibull life."""
    covariates: Annotated[list[Name], Field(max_length=10)] = []
    """Those that multiply the rate within a group."""
    horizon_days: Annotated[float, Field(ge=1, le=3660)] = 30
    preventive_cost: Amount | None = None
    """Of a preventive renewal, for the assets that state none."""
    failure_cost: Amount | None = None
    """The whole cost of a failure, for the assets that state none. By default, the mean of those recorded."""
    confidence: Confidence = 0.9
    service_level: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.95
    """The chance that the advised spares are enough."""
    records_until: Literal["last_event", "now"] = "last_event"
    """From when forecasts count. Say `now` only if the CMMS has sent everything up to each refit."""
    schedule: FleetSchedule | None = None
    backtest: bool = True
    """Whether a backtest follows the first refit, and then one refit a week."""
    backtest_dates: Annotated[int, Field(ge=1, le=60)] = 12
    """How many past horizons a backtest forecasts."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.records_until == "now" and self.source.period.end:
            raise InvalidInput(_TWO_ENDS, "records_until")
        return self

    def rules_until(self, end: datetime) -> Selection:
        period = ObservedPeriod.model_construct(start=self.source.period.start, end=end)
        return self.source.model_copy(update={"period": period})


class FleetRunRequest(Schema):
    fleet: Name
    recipe: FleetRecipe
    """As it was when the run was asked for."""
    at: Moment

    @property
    def rules(self) -> Selection:
        return self.recipe.rules_until(self.at) if self.recipe.records_until == "now" else self.recipe.source


_NOT_CRON = Text(
    "Give five cron fields that name a time which comes, such as 30 2 * * * for every night at 02:30.",
    "Donnez cinq champs cron désignant un moment qui existe, comme 30 2 * * * pour chaque nuit à 2 h 30.",
)
_TWO_ENDS = Text(
    "source.period.end already says where the records stop. Leave out one of the two.",
    "source.period.end dit déjà où s’arrête l’historique. Retirez l’un des deux.",
)
