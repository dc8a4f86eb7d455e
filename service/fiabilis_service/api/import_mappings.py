"""Import options saved under a name."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Body, Path

from fiabilis_service.api.cursors import Cursor, Cursors, PageSize
from fiabilis_service.api.dependencies import CurrentRuntime
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.errors import NotFound
from fiabilis_service.ingest.job import no_mapping
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.schema import NO_NUL, Name, Schema
from fiabilis_service.store import mappings

router = APIRouter(prefix="/v1/import-mappings", tags=["Imports"])
cursors = Cursors(tuple[Name])
MappingName = Annotated[str, Path(min_length=1, max_length=200, pattern=NO_NUL)]
EXAMPLES = {
    "A site's SAP order types": {
        "work_types": {"PM01": "failure", "PM02": "preventive", "PM06": "ignored"},
        "date_order": "day_first",
        "time_zone": "Europe/Paris",
    }
}


class SavedMapping(Schema):
    name: str
    options: dict[str, Any]
    """The fields of `ImportMapping` that were set."""
    updated_at: datetime


class SavedMappingPage(Schema):
    items: list[SavedMapping]
    next_cursor: str | None


@router.get("", summary="List saved mappings")
def list_import_mappings(
    runtime: CurrentRuntime, limit: PageSize = 50, cursor: Cursor = None
) -> SavedMappingPage:
    """By name."""
    after = cursors.read(cursor)
    with runtime.database.read() as connection:
        found = mappings.by_name(connection, limit + 1, after[0] if after else None)
    page = [SavedMapping(**saved._asdict()) for saved in found[:limit]]
    return SavedMappingPage(
        items=page, next_cursor=cursors.write((page[-1].name,)) if len(found) > limit else None
    )


@router.put("/{name:path}", summary="Save a mapping")
def save_import_mapping(
    name: MappingName,
    mapping: Annotated[ImportMapping, Body(openapi_examples=explorer_examples(EXAMPLES))],
    runtime: CurrentRuntime,
) -> SavedMapping:
    """Replaces any of that name. An import uses it with the option `mapping`."""
    with runtime.database.write() as connection:
        saved = mappings.save(connection, name, mapping.model_dump(mode="json", exclude_unset=True))
    return SavedMapping(**saved._asdict())


@router.get("/{name:path}", summary="Read a saved mapping")
def read_import_mapping(name: MappingName, runtime: CurrentRuntime) -> SavedMapping:
    """As it was saved, here or by an import's `save_mapping`."""
    with runtime.database.read() as connection:
        saved = mappings.find(connection, name)
    if saved is None:
        raise NotFound(no_mapping(name))
    return SavedMapping(**saved._asdict())


@router.delete("/{name:path}", summary="Delete a saved mapping", status_code=204)
def delete_import_mapping(name: MappingName, runtime: CurrentRuntime) -> None:
    """The imports that used it do not change."""
    with runtime.database.write() as connection:
        if not mappings.remove(connection, name):
            raise NotFound(no_mapping(name))
