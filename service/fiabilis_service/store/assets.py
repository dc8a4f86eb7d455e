"""Storing, selecting and deleting assets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Any, TypeAlias

from sqlalchemy import ColumnElement, Connection, cast, delete, exists, func, select
from sqlalchemy.dialects.postgresql import JSONB

from fiabilis_service.store import replaced
from fiabilis_service.store.bulk import Changes, batches, lock_histories
from fiabilis_service.store.columns import now
from fiabilis_service.store.history_tables import assets, events

# Hours a week, or for each day's name its shifts, such as {"monday": ["06:00-22:00"]}.
OpeningHours: TypeAlias = float | dict[str, list[str]]


@dataclass(frozen=True)
class Asset:
    id: str
    name: str | None = None
    type: str | None = None
    site: str | None = None
    parent: str | None = None
    in_service_at: datetime | None = None
    retired_at: datetime | None = None
    records_from: datetime | None = None
    records_until: datetime | None = None
    time_zone: str = "UTC"
    opening_hours: OpeningHours | None = None
    covariates: dict[str, float | str] = field(default_factory=dict)
    tags: list[str] = field(default_factory=list)
    preventive_cost: float | None = None
    failure_cost: float | None = None
    downtime_cost_per_hour: float | None = None
    performance_rate: float | None = None
    quality_rate: float | None = None
    record_set: str | None = None


@dataclass(frozen=True)
class AssetFilters:
    """An asset must meet all those that are given."""

    ids: Sequence[str] | None = None
    type: str | None = None
    site: str | None = None
    tag: str | None = None
    parent: str | None = None


_COLUMNS = [assets.c[column.name] for column in fields(Asset)]


def upsert(
    connection: Connection, given: Iterable[Mapping[str, Any]], import_id: str | None = None
) -> Changes:
    """Each item has `id` and any other fields of `Asset`. Those it leaves out keep their stored value.

    An import should name all its assets in one call: the new ones join the record set of the known ones.
    """
    lock_histories(connection)
    changed, changes = _compare(connection, given, import_id)
    stamp = {"import_id": import_id, "updated_at": now()}
    for batch in batches(changed):
        replaced.keep(connection, assets, [asset.id for asset in batch], import_id)
        replaced.overwrite(connection, assets, [vars(asset) | stamp for asset in batch])
    return changes


def preview(connection: Connection, given: Iterable[Mapping[str, Any]]) -> Changes:
    """What `upsert` would answer. Writes nothing."""
    return _compare(connection, given, None)[1]


def find(connection: Connection, asset_id: str) -> Asset | None:
    return find_many(connection, [asset_id]).get(asset_id)


def find_many(connection: Connection, asset_ids: Iterable[str]) -> dict[str, Asset]:
    return {
        row.id: Asset(*row)
        for batch in batches(asset_ids)
        for row in connection.execute(select(*_COLUMNS).where(assets.c.id.in_(batch)))
    }


def matching(
    connection: Connection, filters: AssetFilters, limit: int | None = None, after: str | None = None
) -> list[Asset]:
    """In the database's order of ids. `after` is the id that ended the last page."""
    query = select(*_COLUMNS).where(*conditions(connection, filters)).order_by(assets.c.id).limit(limit)
    if after is not None:
        query = query.where(assets.c.id > after)
    return [Asset(*row) for row in connection.execute(query)]


def conditions(connection: Connection, filters: AssetFilters) -> list[ColumnElement[bool]]:
    wanted = {name: getattr(filters, name) for name in ("type", "site", "parent")}
    found = [assets.c[name] == value for name, value in wanted.items() if value is not None]
    if filters.ids is not None:
        found.append(assets.c.id.in_(filters.ids))
    if filters.tag is not None:
        found.append(_has_tag(connection, filters.tag))
    return found


def remove(connection: Connection, asset_id: str) -> bool:
    """With its events."""
    lock_histories(connection)
    replaced.forget(connection, events, events.c.asset == asset_id)
    replaced.forget(connection, assets, assets.c.id == asset_id)
    return connection.execute(delete(assets).where(assets.c.id == asset_id)).rowcount > 0


def _compare(
    connection: Connection, given: Iterable[Mapping[str, Any]], import_id: str | None
) -> tuple[list[Asset], Changes]:
    patches: dict[str, dict[str, Any]] = {}
    for item in given:
        patches.setdefault(item["id"], {}).update(item)
    stored = find_many(connection, patches)
    record_set = import_id and min((a.record_set for a in stored.values() if a.record_set), default=import_id)
    changed = []
    for asset_id, patch in patches.items():
        asset = replace(stored.get(asset_id) or Asset(asset_id, record_set=record_set), **patch)
        if asset != stored.get(asset_id):
            changed.append(asset)
    created = len(patches) - len(stored)
    return changed, Changes(created, len(changed) - created, len(patches) - len(changed))


def _has_tag(connection: Connection, tag: str) -> ColumnElement[bool]:
    if connection.dialect.name == "sqlite":
        tags = func.json_each(assets.c.tags).table_valued("value")
        return exists().select_from(tags).where(tags.c.value == tag)
    return cast(assets.c.tags, JSONB).contains([tag])
