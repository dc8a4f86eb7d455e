"""Opening and closing the runs of a fleet, within the caller's transaction."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from fiabilis_service.analyses.kind import Kind
from fiabilis_service.fleets.recipe import FleetRunRequest
from fiabilis_service.jobs.submit import new_analysis
from fiabilis_service.store import analyses, changes, fleets


def open_run(
    connection: Connection, request: FleetRunRequest, kind: Kind[Any, Any], due_at: datetime | None = None
) -> str | None:
    """The id of a job to publish after the commit; None if one is under way. The fleet must be locked."""
    close_ended_runs(connection, request.fleet)
    new = new_analysis(kind, request, "bulk")
    if not fleets.add_run(connection, new.id, request.fleet, kind.name.removeprefix("fleet-"), due_at):
        return None
    analyses.add(connection, new)
    return new.id


def close_ended_runs(connection: Connection, fleet: str | None = None) -> None:
    """A run that succeeds closes itself."""
    for run in fleets.ended_runs(connection, fleet):
        changes.lock_feed(connection)
        if fleets.close_run(connection, run.id):
            ending = "failed" if run.status == "failed" else "cancelled"
            changes.record(connection, f"{run.kind}.{ending}", run.fleet, run.id)
