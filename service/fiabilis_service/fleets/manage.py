"""Saving fleets, starting their runs, and what the scheduler does for them."""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from fiabilis_models.text import say
from fiabilis_service.errors import NotFound
from fiabilis_service.fleets import backtest, refit
from fiabilis_service.fleets.recipe import FleetRecipe, FleetRunRequest
from fiabilis_service.fleets.runs import close_ended_runs, open_run
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.submit import publish, require_room
from fiabilis_service.schema import Schema
from fiabilis_service.store import analyses, changes, fleets
from fiabilis_service.store.analyses import Analysis
from fiabilis_service.store.columns import now
from fiabilis_service.store.fleets import Fleet, RunKind


class FleetState(Schema):
    """The ids are those of analyses: read them at `GET /v1/analyses/{id}`."""

    id: str
    recipe: FleetRecipe
    next_refit_at: datetime | None
    last_refit_id: str | None
    """The latest, whatever became of it."""
    published_refit_id: str | None
    """The one behind the risk list."""
    backtest_id: str | None
    """The latest that succeeded."""


def save_fleet(runtime: Runtime, fleet_id: str, recipe: FleetRecipe) -> FleetState:
    with runtime.database.write() as connection:
        stored = fleets.find(connection, fleet_id, lock=True)
        due = recipe.schedule.next_after(now()) if recipe.schedule else None
        # A client that saves the same fleet before each sync must not push a due refit back.
        if stored and _state(stored).recipe.schedule == recipe.schedule:
            due = stored.next_refit_at
        fleets.save(connection, fleet_id, recipe.model_dump(mode="json"), due)
        return _state(load_fleet(connection, fleet_id))


def read_fleet(runtime: Runtime, fleet_id: str) -> FleetState:
    with runtime.database.read() as connection:
        return _state(load_fleet(connection, fleet_id))


def list_fleets(runtime: Runtime) -> list[FleetState]:
    with runtime.database.read() as connection:
        return [_state(fleet) for fleet in fleets.listed(connection)]


def delete_fleet(runtime: Runtime, fleet_id: str) -> None:
    with runtime.database.write() as connection:
        fleets.remove(connection, load_fleet(connection, fleet_id, lock=True).id)


def start(runtime: Runtime, fleet_id: str, kind: RunKind) -> Analysis:
    """The new run, or the one of this kind that is under way."""
    with runtime.database.write() as connection:
        fleet = load_fleet(connection, fleet_id, lock=True)
        require_room(connection, runtime.settings.max_queued_jobs)
        opened = open_run(connection, _request(fleet), refit.KIND if kind == "refit" else backtest.KIND)
        analysis = analyses.find(connection, opened or fleets.runs_of(connection, fleet_id, kind, 1)[0])
    if opened:
        publish(runtime, [opened], "bulk")
    return analysis or start(runtime, fleet_id, kind)


def load_fleet(connection: Connection, fleet_id: str, lock: bool = False) -> Fleet:
    if fleet := fleets.find(connection, fleet_id, lock):
        return fleet
    raise NotFound(say("No fleet has the id {id}.", "Aucun parc n’a l’identifiant {id}.", id=fleet_id))


def fire_schedules(runtime: Runtime, moment: datetime | None = None) -> None:
    """Times that were missed, or that came during a refit, give one refit between them."""
    moment = moment or now()
    with runtime.database.read() as connection:
        ended, due = fleets.ended_runs(connection), fleets.due(connection, moment)
    if ended:
        with runtime.database.write() as connection:
            close_ended_runs(connection)
    for seen in due:
        with runtime.database.write() as connection:
            fleet = fleets.find(connection, seen.id, lock=True)
            if fleet is None or fleet.next_refit_at != seen.next_refit_at:
                continue
            request = _request(fleet)
            opened = open_run(connection, request, refit.KIND, fleet.next_refit_at)
            schedule = request.recipe.schedule
            fleets.save(connection, fleet.id, fleet.recipe, schedule.next_after(moment) if schedule else None)
        publish(runtime, [opened] if opened else [], "bulk")


def expire_runs(runtime: Runtime) -> None:
    """One run at each tick, which keeps the tick short."""
    before = now() - timedelta(days=runtime.settings.retention_days)
    with runtime.database.read() as connection:
        run_id, oldest = fleets.expired_run(connection, before), changes.oldest_two(connection)
    if run_id or (len(oldest) == 2 and oldest[1] < before):
        with runtime.database.write() as connection:
            changes.lock_feed(connection)
            changes.expire(connection, before)
            if run_id:
                fleets.expire(connection, run_id)


def _state(fleet: Fleet) -> FleetState:
    return FleetState.model_validate(fleet._asdict())


def _request(fleet: Fleet) -> FleetRunRequest:
    return FleetRunRequest(fleet=fleet.id, recipe=_state(fleet).recipe, at=now())
