"""One part of a refit: some whole groups, or a slice of a large one whose pool is given."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection

from fiabilis_models.fleet.ageing import Ageing
from fiabilis_models.fleet.pool import Pool, learn_pool
from fiabilis_service.analyses.kind import Commit, Context, Kind
from fiabilis_service.fleets.groups import Members, histories_of, inputs_digest
from fiabilis_service.fleets.observed import Observed, failure_of, observe, records_of
from fiabilis_service.fleets.recipe import FleetRunRequest
from fiabilis_service.fleets.rows import Row, failed_row, forecast_rows, with_change
from fiabilis_service.history.measures import measure_asset
from fiabilis_service.history.moments import seconds
from fiabilis_service.history.notes import Account
from fiabilis_service.history.quiet import QuietEnds
from fiabilis_service.history.source import AssetHistory
from fiabilis_service.schema import Schema
from fiabilis_service.store import asset_models, histories
from fiabilis_service.store.assets import Asset


class GroupLaw(Schema):
    digest: str
    ageing: Ageing


class GroupSlice(Schema):
    name: str
    members: Members
    law: GroupLaw | None
    """The last refit's; with `pool`, this one's."""
    pool: Pool | None = None
    unchanged: bool = False


class BatchRequest(FleetRunRequest):
    run: str
    previous_run: str | None
    groups: list[GroupSlice]


class GroupOutcome(Schema):
    name: str
    law: GroupLaw
    assets: int
    failures: int
    bursty: bool
    drifting: bool
    shared_variance: float
    sums: dict[date, list[float]]
    """By the day from which they count: the `sums` of its failures, then its renewals due."""


class BatchResult(Schema):
    groups: list[GroupOutcome] = []
    retired: int = 0
    recorded_costs: int = 0
    """Assets whose cost of a failure comes from work orders."""
    named: bool = False
    """Whether any event has the component and the failure mode that the fleet studies."""
    account: Account


def learn(request: FleetRunRequest, group: list[Observed], law: GroupLaw | None, digest: str) -> Pool:
    recipe, known = request.recipe, law.ageing if law and law.digest == digest else None
    return learn_pool(records_of(group), recipe.horizon_days, recipe.family, recipe.covariates, known)


class _Batch:
    def __init__(self, request: BatchRequest, connection: Connection) -> None:
        self.request, self.connection, self.rules = request, connection, request.rules
        self.result, self.quiet = BatchResult(account=Account()), QuietEnds()
        self.rows: list[Row] = []

    def refit(self, group: GroupSlice, loaded: Iterable[AssetHistory]) -> None:
        request, ids = self.request, list(group.members)
        previous = asset_models.of_run(self.connection, request.previous_run, self.rules.component or "", ids)
        failures: dict[str, Any] = {}
        observed = []
        for history in loaded:
            try:
                observed.append(self._observe(history))
            except Exception as error:
                failures[history.asset.id] = failure_of(error)
            if self._is_retired(history.asset):
                failures.pop(history.asset.id, None)
                self.result.retired += 1
        try:
            rows = self._forecast(group, observed) if observed else []
        except Exception as error:
            in_use = (one.asset.id for one in observed if not self._is_retired(one.asset))
            rows, failures = [], failures | dict.fromkeys(in_use, failure_of(error))
        rows = [with_change(row, previous.get(row["asset"])) for row in rows]
        rows += [failed_row(asset, previous.get(asset), failure) for asset, failure in failures.items()]
        self.rows += [
            row | {"component": self.rules.component or "", "group_name": group.name} for row in rows
        ]

    def _is_retired(self, asset: Asset) -> bool:
        until = seconds(self.rules.period.end or self.request.at, asset.time_zone)
        return (seconds(asset.retired_at) or math.inf) <= (until or 0)

    def _observe(self, history: AssetHistory) -> Observed:
        component, mode = self.rules.component, self.rules.failure_mode
        self.result.named = self.result.named or any(
            component in (None, entry.component) and mode in (None, entry.failure_mode)
            for entry in history.entries
        )
        observed, timeline = observe(history, self.rules)
        self.result.account.add(history.asset.id, observed.notes)
        if timeline is None:
            return observed
        self.quiet.add(timeline)
        return replace(observed, tally=measure_asset(timeline, None, Counter()).total)

    def _forecast(self, group: GroupSlice, observed: list[Observed]) -> list[Row]:
        request, ids = self.request, list(group.members)
        if group.pool and group.law:
            pool, digest, unchanged = group.pool, group.law.digest, group.unchanged
        else:
            digest = inputs_digest(self.connection, request.recipe, ids)
            pool = learn(request, observed, group.law, digest)
            unchanged = group.law is not None and group.law.digest == digest
        pins = asset_models.pinned(self.connection, request.fleet, self.rules.component or "", ids)
        in_use = [not self._is_retired(one.asset) for one in observed]
        digests = histories.event_digests(self.connection, ids)
        rows = forecast_rows(request.recipe, pool, observed, in_use, pins, digests)
        habits = pool.dynamics.habits
        outcome = GroupOutcome(
            name=group.name,
            law=GroupLaw(digest=digest, ageing=pool.ageing),
            assets=len(rows),
            failures=round(sum(pool.dynamics.failures)),
            bursty=all(habit.burstiness > 0 for habit in habits),
            drifting=all(habit.memory > 0 or habit.group_memory < 1 for habit in habits),
            shared_variance=pool.dynamics.shared_variance,
            sums=_sums(rows, timedelta(request.recipe.horizon_days)),
        )
        self.result.groups.append(outcome)
        self.result.recorded_costs += sum(row["cost_is_recorded"] for row in rows)
        return [{"status": "unchanged" if unchanged else "refitted"} | row for row in rows]


def _sums(rows: list[Row], horizon: timedelta) -> dict[date, list[float]]:
    by_day: dict[date, list[tuple[float, ...]]] = defaultdict(list)
    for row in rows:
        mean, due = row["expected_failures"], row.get("preventive_due_at")
        planned = due is not None and due - row["as_of"] <= horizon
        by_day[row["as_of"].date()].append((mean, row["variance"], mean**2, planned))
    return {day: np.sum(terms, axis=0).tolist() for day, terms in by_day.items()}


def run(request: BatchRequest, context: Context) -> Commit[BatchResult]:
    # Digests and events must be read at one instant, or a late work order could pass for a known one.
    with context.database.snapshot() as connection:
        batch = _Batch(request, connection)
        for done, group in enumerate(request.groups):
            context.progress(done / len(request.groups))
            batch.refit(group, histories_of(connection, group.members))
    batch.quiet.report(batch.result.account)

    def write(connection: Connection) -> BatchResult:
        asset_models.add(connection, request.run, batch.rows)
        return batch.result

    return Commit(write)


KIND = Kind("fleet-batch", "A part of a refit", __doc__, BatchRequest, BatchResult, run, {}, routed=False)
