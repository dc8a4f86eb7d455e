"""Adding up timelines one at a time, so that a large fleet's events need not be held in memory."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.indicators.pareto import StopSum
from fiabilis_models.indicators.tally import FIELDS, Tally
from fiabilis_models.text import say
from fiabilis_service.analyses.indicators.schemas import IndicatorsRequest, ParetoKey
from fiabilis_service.history.measures import AssetMeasures, measure_asset
from fiabilis_service.history.notes import Note
from fiabilis_service.history.observations import Row, rows_of
from fiabilis_service.history.stops import Stop, downtime_of
from fiabilis_service.history.timeline import Timeline
from fiabilis_service.limits import MAX_ROWS

# Groups and their periods in one result; about 40 MB of JSON.
MAX_LINES = 50_000


@dataclass
class Group:
    assets: int = 0
    total: Tally = field(default_factory=Tally)
    first_period: int = 0
    series: Floats = field(default_factory=lambda: np.zeros((0, len(FIELDS))))

    def add(self, measured: AssetMeasures) -> None:
        self.assets += 1
        self.total += measured.total
        if measured.unit is None:
            return
        if not len(self.series):
            self.first_period = measured.first_period
        offset = measured.first_period - self.first_period
        before, after = max(-offset, 0), max(offset + len(measured.series) - len(self.series), 0)
        if before or after:
            self.series = np.pad(self.series, ((before, after), (0, 0)))
            self.first_period -= before
        self.series[offset + before : offset + before + len(measured.series)] += measured.series


class Gathering:
    def __init__(self, request: IndicatorsRequest) -> None:
        self._request = request
        self._lines = 0
        self.overall = Group()
        self.groups: dict[str | None, Group] = defaultdict(Group)
        self.stops: dict[ParetoKey, dict[str | None, StopSum]] = {
            key: defaultdict(StopSum) for key in get_args(ParetoKey)
        }
        # Ages since new: at which each stretch of observation began and ended, and of the failures.
        self.entries: list[float] = []
        self.exits: list[float] = []
        self.failure_ages: list[float] = []
        self.rows: list[Row] = []

    def add(self, timeline: Timeline, notes: Counter[Note]) -> None:
        request = self._request
        measured = measure_asset(timeline, request.per, notes, request.performance_rate, request.quality_rate)
        self.overall.add(measured)
        if request.group_by:
            group = self.groups[getattr(timeline.asset, request.group_by.replace("asset", "id"))]
            self._lines -= len(group.series) + bool(group.assets)
            group.add(measured)
            self._lines += len(group.series) + 1
        if self._lines + len(self.overall.series) > MAX_LINES:
            raise InvalidInput(_TOO_MANY_LINES, "group_by")
        self._add_stops(timeline)
        self._add_ages(timeline, notes)

    def _add_stops(self, timeline: Timeline) -> None:
        """An outage whose orders name two components counts once for each, with their own downtimes."""
        for outage in (*timeline.outages, *timeline.excluded):
            self.stops["asset"][timeline.asset.id].add(outage.downtime)
            for key in ("component", "cause", "failure_mode"):
                named: dict[str | None, list[Stop]] = {}
                for stop in outage.stops:
                    name = getattr(stop.entry, key) or (stop.entry.cause_class if key == "cause" else None)
                    named.setdefault(name, []).append(stop)
                for name, stops in named.items():
                    self.stops[key][name].add(downtime_of(stops))

    def _add_ages(self, timeline: Timeline, notes: Counter[Note]) -> None:
        found: Counter[Note] = Counter()
        born = entry = 0.0
        rows = rows_of(timeline, found)
        if len(self.rows) <= MAX_ROWS:
            self.rows += rows
        for row in rows:
            if row.kind == "start":
                entry = row.time
            elif row.kind == "failure":
                self.failure_ages.append(row.time - born)
            elif row.kind != "preventive":
                self.entries.append(entry)
                self.exits.append(row.time - born)
                born, entry = row.time, 0.0
        notes["age_classes_from_records"] += found["age_from_records"]


_TOO_MANY_LINES = say(
    "The result would have over {most} lines. Choose longer periods, fewer assets or a wider group_by.",
    "Le résultat aurait plus de {most} lignes. Allongez les périodes, réduisez la sélection "
    "ou élargissez group_by.",
    most=float(MAX_LINES),
)
