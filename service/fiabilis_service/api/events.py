"""Storing, reading, correcting, deleting and exporting events."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Body, Depends, Path, Query, Response
from sqlalchemy import Connection

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.api.assets import ChosenAssets, UpsertCounts
from fiabilis_service.api.cursors import Cursor, Cursors, PageSize
from fiabilis_service.api.dependencies import CallerLanguage, CurrentRuntime
from fiabilis_service.api.downloads import FILE_RESPONSES, Cell, FileFormat, download
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.errors import NotFound
from fiabilis_service.history.moments import LocalMoment
from fiabilis_service.history.records import EventDetails, EventRecord, EventRecords, distinct_events
from fiabilis_service.schema import NO_NUL, Moment, Name, Schema
from fiabilis_service.store import assets, events
from fiabilis_service.store.bulk import BATCH_ROWS, lock_histories
from fiabilis_service.store.database import Database
from fiabilis_service.store.events import Event, EventFilters, EventKind

router = APIRouter(prefix="/v1", tags=["Events"])
cursors = Cursors(tuple[Name, Moment, Name])

EventId = Annotated[str, Path(max_length=200, pattern=NO_NUL, description="The `id` that a list gives.")]


class EventBatch(Schema):
    events: EventRecords
    create_assets: bool = True
    """False refuses an event whose asset is not stored, rather than creating the asset."""


class EventCounts(UpsertCounts):
    assets_created: int


class EventCorrection(EventDetails):
    """`kind` and `started_at` cannot be cleared. To move an event to another order, delete it and send it."""

    kind: EventKind | None = None
    started_at: LocalMoment | None = None


class StoredEvent(EventRecord):
    """Its instants are in UTC."""

    id: str

    @classmethod
    def of(cls, event: Event) -> "StoredEvent":
        return cls.model_construct(id=event.id, **event._asdict())


class EventPage(Schema):
    items: list[StoredEvent]
    next_cursor: str | None


async def _filters(
    of_assets: ChosenAssets,
    kind: EventKind | None = None,
    work_order: Name | None = None,
    component: Name | None = None,
    failure_mode: Name | None = None,
    import_id: Annotated[Name | None, Query(description="The import that wrote it last.")] = None,
    started_after: Annotated[Moment | None, Query(description="Included; UTC without an offset.")] = None,
    started_before: Annotated[Moment | None, Query(description="Excluded.")] = None,
) -> EventFilters:
    return EventFilters(
        of_assets, kind, work_order, component, failure_mode, import_id, started_after, started_before
    )


ChosenEvents = Annotated[EventFilters, Depends(_filters)]

_PUMP = {"asset": "LYON/P-101", "component": "seal"}
_BATCHES = {
    "A failure, a replacement and a meter reading (made-up data)": {
        "events": [
            {"work_order": "WO-1042", "kind": "failure", "started_at": "2024-03-12T08:15", **_PUMP}
            | {"ended_at": "2024-03-12T13:45", "repair_hours": 3, "failure_mode": "leak", "cost": 820},
            {"work_order": "WO-1388", "kind": "replacement", "started_at": "2024-09-02", **_PUMP},
            {"asset": "LYON/P-101", "work_order": "hours-2024-12", "kind": "meter_reading"}
            | {"started_at": "2024-12-31T18:00", "meter": "hours", "reading": 8_950},
        ]
    }
}
_CORRECTIONS = {"It was a human error": {"cause": "Valve left closed", "cause_class": "human_error"}}


@router.post("/events", summary="Create or update events")
def upsert_events(
    batch: Annotated[EventBatch, Body(openapi_examples=explorer_examples(_BATCHES))], runtime: CurrentRuntime
) -> EventCounts:
    """All or none. An event replaces the stored one of the same asset, work order and line whole, so the same
    data twice changes nothing."""
    named = {record.asset for record in batch.events}
    with runtime.database.write() as connection:
        lock_histories(connection)
        stored = assets.find_many(connection, named)
        unknown = sorted(named - set(stored))
        if unknown and not batch.create_assets:
            reason = say(
                "No asset has the id {id}. Send it first, or set create_assets.",
                "Aucun équipement n’a l’identifiant {id}. Envoyez-le d’abord, ou activez create_assets.",
                id=unknown[0],
            )
            raise InvalidInput(reason, "events")
        given = distinct_events(batch.events, stored)
        assets.upsert(connection, [{"id": asset_id} for asset_id in unknown])
        changes = events.upsert(connection, given)
    changes.unchanged += len(batch.events) - len(given)
    return EventCounts(**vars(changes), assets_created=len(unknown))


@router.get("/events", summary="List events")
def list_events(
    runtime: CurrentRuntime, filters: ChosenEvents, limit: PageSize = 100, cursor: Cursor = None
) -> EventPage:
    """By asset, then oldest first. `type`, `site`, `tag` and `parent` are those of the asset."""
    with runtime.database.read() as connection:
        found = events.matching(connection, filters, limit + 1, cursors.read(cursor))
    next_cursor = cursors.write(_position(found[limit - 1])) if len(found) > limit else None
    return EventPage(items=[StoredEvent.of(event) for event in found[:limit]], next_cursor=next_cursor)


@router.get(
    "/events.{file_format}", summary="Export events", response_class=Response, responses=FILE_RESPONSES
)
def export_events(
    file_format: FileFormat, runtime: CurrentRuntime, language: CallerLanguage, filters: ChosenEvents
) -> Response:
    """One row per event, with instants in UTC. An event without a time of day has its local date."""
    return download("events", file_format, Event._fields, _rows(runtime.database, filters), language)


@router.get("/events/{event_id}", summary="Read an event")
def read_event(event_id: EventId, runtime: CurrentRuntime) -> StoredEvent:
    """To find the events of a work order, list them with `work_order`."""
    with runtime.database.read() as connection:
        return StoredEvent.of(_load(connection, event_id))


@router.patch("/events/{event_id}", summary="Correct an event")
def correct_event(
    event_id: EventId,
    correction: Annotated[EventCorrection, Body(openapi_examples=explorer_examples(_CORRECTIONS))],
    runtime: CurrentRuntime,
) -> StoredEvent:
    """Changes the fields that are given; null clears one. Sending its order again undoes this."""
    given = {name: getattr(correction, name) for name in correction.model_fields_set}
    for name in ("kind", "started_at"):
        if name in given and given[name] is None:
            raise InvalidInput(
                say("{name} cannot be null.", "{name} ne peut pas être null.", name=name), name
            )
    if "started_at" in given:
        given.setdefault("date_only", False)
    with runtime.database.write() as connection:
        lock_histories(connection)
        stored = _load(connection, event_id)
        zone = assets.find_many(connection, [stored.asset])[stored.asset].time_zone
        corrected = EventRecord.model_construct(**stored._asdict() | given).event(zone)
        events.upsert(connection, [corrected])
    return StoredEvent.of(corrected)


@router.delete("/events/{event_id}", summary="Delete an event", status_code=204)
def delete_event(event_id: EventId, runtime: CurrentRuntime) -> None:
    """Stored analyses keep the observations that they used."""
    with runtime.database.write() as connection:
        if not events.remove(connection, event_id):
            raise NotFound(_NO_EVENT)


def _load(connection: Connection, event_id: str) -> Event:
    if event := events.find(connection, event_id):
        return event
    raise NotFound(_NO_EVENT)


def _position(event: Event) -> tuple[str, datetime, str]:
    return event.asset, event.started_at, event.id


def _rows(database: Database, filters: EventFilters) -> Iterator[list[Cell]]:
    after = None
    while True:
        with database.read() as connection:
            page = events.matching(connection, filters, BATCH_ROWS, after)
            dated = assets.find_many(connection, {event.asset for event in page if event.date_only})
        if not page:
            return
        after = _position(page[-1])
        for event in page:
            if event.date_only and event.asset in dated:
                zone = ZoneInfo(dated[event.asset].time_zone)
                yield [cell.astimezone(zone).date() if isinstance(cell, datetime) else cell for cell in event]
            else:
                yield list(event)


_NO_EVENT = Text("No event has this id.", "Aucun événement n’a cet identifiant.")
