"""Storing, reading, correcting, deleting and exporting assets."""

import json
from collections.abc import Iterator
from dataclasses import fields
from typing import Annotated

from fastapi import APIRouter, Body, Depends, Path, Query, Response
from sqlalchemy import Connection

from fiabilis_models.text import say
from fiabilis_service.api.cursors import Cursor, Cursors, PageSize
from fiabilis_service.api.dependencies import CallerLanguage, CurrentRuntime
from fiabilis_service.api.downloads import FILE_RESPONSES, Cell, FileFormat, download
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.errors import NotFound
from fiabilis_service.history.records import AssetFields, AssetRecord, AssetRecords, asset_changes
from fiabilis_service.schema import NO_NUL, Name, Schema
from fiabilis_service.store import assets
from fiabilis_service.store.assets import Asset, AssetFilters
from fiabilis_service.store.bulk import BATCH_ROWS, lock_histories
from fiabilis_service.store.database import Database

router = APIRouter(prefix="/v1", tags=["Assets"])
cursors = Cursors(tuple[Name])

AssetId = Annotated[
    str,
    Path(max_length=200, pattern=NO_NUL, description="The CMMS's id, percent-encoded. It may hold slashes."),
]
_SHOWN = [field.name for field in fields(Asset) if field.name in AssetRecord.model_fields]


class AssetBatch(Schema):
    assets: AssetRecords


class UpsertCounts(Schema):
    created: int
    updated: int
    unchanged: int


class StoredAsset(AssetRecord):
    """Its instants are in UTC. It can be sent back as it is."""

    @classmethod
    def of(cls, asset: Asset) -> "StoredAsset":
        return cls.model_construct(**{name: getattr(asset, name) for name in _SHOWN})


class AssetPage(Schema):
    items: list[StoredAsset]
    next_cursor: str | None


async def _filters(
    asset: Annotated[list[Name] | None, Query(max_length=1000, description="An id; may be repeated.")] = None,
    type: Name | None = None,
    site: Name | None = None,
    tag: Name | None = None,
    parent: Name | None = None,
) -> AssetFilters:
    return AssetFilters(asset, type, site, tag, parent)


ChosenAssets = Annotated[AssetFilters, Depends(_filters)]

_BATCHES = {
    "Two pumps (made-up data)": {
        "assets": [
            {
                "id": "LYON/P-101",
                "name": "Pompe de relevage",
                "type": "pump",
                "site": "Lyon",
                "in_service_at": "2023-01-02",
                "time_zone": "Europe/Paris",
                "opening_hours": 89,
                "covariates": {"pressure": 6.5, "fluid": "sludge"},
                "tags": ["critical"],
                "preventive_cost": 400,
                "failure_cost": 3500,
            },
            {"id": "LYON/P-102", "type": "pump", "opening_hours": {"monday": ["06:00-14:00", "22:00-06:00"]}},
        ]
    }
}
_CORRECTIONS = {"Retire it": {"retired_at": "2025-06-30"}}


@router.post("/assets", summary="Create or update assets")
def upsert_assets(
    batch: Annotated[AssetBatch, Body(openapi_examples=explorer_examples(_BATCHES))], runtime: CurrentRuntime
) -> UpsertCounts:
    """By id, all or none. A field that is left out keeps its value. The same data twice changes nothing."""
    with runtime.database.write() as connection:
        lock_histories(connection)
        stored = assets.find_many(connection, {record.id for record in batch.assets})
        return UpsertCounts(**vars(assets.upsert(connection, asset_changes(batch.assets, stored))))


@router.get("/assets", summary="List assets")
def list_assets(
    runtime: CurrentRuntime, filters: ChosenAssets, limit: PageSize = 100, cursor: Cursor = None
) -> AssetPage:
    """By id. An asset must meet all the filters given."""
    position = cursors.read(cursor)
    with runtime.database.read() as connection:
        found = assets.matching(connection, filters, limit + 1, position[0] if position else None)
    next_cursor = cursors.write((found[limit - 1].id,)) if len(found) > limit else None
    return AssetPage(items=[StoredAsset.of(asset) for asset in found[:limit]], next_cursor=next_cursor)


@router.get(
    "/assets.{file_format}", summary="Export assets", response_class=Response, responses=FILE_RESPONSES
)
def export_assets(
    file_format: FileFormat, runtime: CurrentRuntime, language: CallerLanguage, filters: ChosenAssets
) -> Response:
    """One row per asset, with instants in UTC. Tags, covariates and shifts are written as JSON."""
    return download("assets", file_format, _SHOWN, _rows(runtime.database, filters), language)


@router.get("/assets/{asset_id:path}", summary="Read an asset")
def read_asset(asset_id: AssetId, runtime: CurrentRuntime) -> StoredAsset:
    """Its events are at `GET /v1/events?asset=`."""
    with runtime.database.read() as connection:
        return StoredAsset.of(_load(connection, asset_id))


@router.patch("/assets/{asset_id:path}", summary="Correct an asset")
def correct_asset(
    asset_id: AssetId,
    correction: Annotated[AssetFields, Body(openapi_examples=explorer_examples(_CORRECTIONS))],
    runtime: CurrentRuntime,
) -> StoredAsset:
    """Changes the fields that are given; null clears one."""
    with runtime.database.write() as connection:
        lock_histories(connection)
        assets.upsert(connection, [correction.changes(_load(connection, asset_id))])
        return StoredAsset.of(_load(connection, asset_id))


@router.delete("/assets/{asset_id:path}", summary="Delete an asset", status_code=204)
def delete_asset(asset_id: AssetId, runtime: CurrentRuntime) -> None:
    """Removes it with all its events. To keep the history of an asset that is gone, set `retired_at`."""
    with runtime.database.write() as connection:
        assets.remove(connection, _load(connection, asset_id).id)


def _load(connection: Connection, asset_id: str) -> Asset:
    if asset := assets.find(connection, asset_id):
        return asset
    raise NotFound(say("No asset has the id {id}.", "Aucun équipement n’a l’identifiant {id}.", id=asset_id))


def _rows(database: Database, filters: AssetFilters) -> Iterator[list[Cell]]:
    after = None
    while True:
        with database.read() as connection:
            page = assets.matching(connection, filters, BATCH_ROWS, after)
        if not page:
            return
        after = page[-1].id
        for asset in page:
            values = (getattr(asset, name) for name in _SHOWN)
            yield [json.dumps(v, ensure_ascii=False) if isinstance(v, dict | list) else v for v in values]
