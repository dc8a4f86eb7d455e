"""What a column can be taken for."""

from typing import Literal, TypeAlias

Role: TypeAlias = Literal[
    "asset", "asset_name", "asset_type", "site", "parent", "in_service", "retired", "covariate",
    "work_order", "work_type", "breakdown", "preventive", "maintenance_plan", "trade",
    "status", "cancelled", "task",
    "start", "reported", "work_start", "end", "closed",
    "start_time", "reported_time", "work_start_time", "end_time", "year", "month", "day", "date_only",
    "downtime", "repair_time", "labour", "duration_unit",
    "component", "failure_mode", "cause", "cause_class", "description",
    "cost", "line_cost", "meter", "meter_reading", "meter_reset", "detail", "ignored",
]  # fmt: skip

EVENT_DATES: tuple[Role, ...] = ("start", "reported", "work_start", "end", "closed")
DATES: tuple[Role, ...] = (*EVENT_DATES, "in_service", "retired")
# The column that holds the time of day of each date.
TIMES: dict[Role, Role] = {
    "start": "start_time",
    "reported": "reported_time",
    "work_start": "work_start_time",
    "end": "end_time",
}
DATE_PARTS: tuple[Role, ...] = ("year", "month", "day")
DURATIONS: tuple[Role, ...] = ("downtime", "repair_time", "labour")
AMOUNTS: tuple[Role, ...] = ("cost", "line_cost", "meter_reading")
FLAGS: tuple[Role, ...] = ("breakdown", "preventive", "cancelled", "task", "date_only", "meter_reset")
OF_ASSETS: tuple[Role, ...] = ("asset", "asset_name", "asset_type", "site", "parent", "in_service", "retired")
# Several columns may have one of these.
REPEATABLE: tuple[Role, ...] = ("covariate", "detail", "ignored")
