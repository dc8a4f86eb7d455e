"""What a caller can say about a file."""

import codecs
import io
from typing import Annotated, Literal, Self, TypeAlias, TypeVar
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationError, field_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text
from fiabilis_service.ingest.labels import Meaning, State
from fiabilis_service.ingest.limits import MAX_COLUMNS, MAX_LABELS, MAX_SHEETS
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.dates import DateOrder
from fiabilis_service.ingest.values.durations import Unit
from fiabilis_service.ingest.values.numbers import DecimalMark
from fiabilis_service.schema import NO_NUL, Name, Schema
from fiabilis_service.validation import invalid_field

Choice = TypeVar("Choice")
Label: TypeAlias = Annotated[str, Field(max_length=300, pattern=NO_NUL)]
ByColumn: TypeAlias = Annotated[dict[Label, Choice], Field(max_length=MAX_COLUMNS)]


class ImportMapping(Schema):
    """How to read a kind of export. Whatever is left out is recognised, or asked for."""

    columns: ByColumn[Role] = {}
    """Header -> what the column holds; `ignored` leaves it out."""
    work_types: Annotated[dict[Label, Meaning], Field(max_length=MAX_LABELS)] = {}
    """Work type, as the result lists it -> kind of event; `ignored` leaves its rows out."""
    statuses: Annotated[dict[Label, State], Field(max_length=MAX_LABELS)] = {}
    """Status -> what it means. Cancelled orders, and open ones other than failures, are left out."""
    default_kind: Meaning | None = None
    """The kind of the rows that have no work type."""
    date_order: DateOrder | ByColumn[DateOrder] | None = None
    """One value for all the columns that cannot tell, or header -> value to impose it."""
    decimal_mark: DecimalMark | ByColumn[DecimalMark] | None = None
    """For numbers such as 1.234. One value for all the columns that cannot tell, or header -> value."""
    duration_unit: Unit | ByColumn[Unit] | None = None
    """Of bare numbers. One value for all the columns whose header has none, or header -> value."""
    time_zone: Name | None = None
    """Of times that carry no offset, such as `Europe/Paris`. By default the stored asset's, or UTC."""
    asset: Name | None = None
    """The asset of a table that has no column for it."""
    asset_from_sheet: bool = False
    """In a table that has no asset column, the sheet's name is the asset."""
    asset_ids: Literal["as_written", "with_site"] | None = None
    """`with_site` makes ids such as `LYON/P-101`, for sites that reuse each other's ids."""
    encoding: Name | None = None
    """Of a text file, such as `cp1252`."""
    separator: Annotated[str, Field(pattern=r'^[^\x00"\r\n\w]$')] | None = None
    """Of a text file."""
    sheets: Annotated[list[Name], Field(min_length=1, max_length=MAX_SHEETS)] | None = None
    """The sheets to read. By default, all that hold events or assets."""
    header_row: Annotated[int, Field(ge=0, le=10_000)] | None = None
    """The header's row number; 0 if there is none."""
    skip_invalid_rows: bool = False
    """Import the other rows when some cannot be read. By default nothing is imported then."""

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            reason = Text(
                "Unknown time zone. Write it as Europe/Paris.",
                "Fuseau horaire inconnu. Écrivez-le comme Europe/Paris.",
            )
            raise InvalidInput(reason) from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is None or (
                io.TextIOWrapper(io.BytesIO("a;b".encode(name)), name, "replace").read() == "a;b"
                and not codecs.lookup(name).name.endswith(("escape", "punycode", "utf-7"))
            ):
                return name
        except (LookupError, ValueError):
            pass
        reason = Text("Unknown encoding. Try utf-8 or cp1252.", "Codage inconnu. Essayez utf-8 ou cp1252.")
        raise InvalidInput(reason)

    def over(self, saved: "ImportMapping") -> Self:
        """These options, with what they leave out taken from a saved mapping."""
        merged = {name: getattr(saved, name) for name in saved.model_fields_set}
        for name in self.model_fields_set:
            own, other = getattr(self, name), merged.get(name)
            merged[name] = other | own if isinstance(own, dict) and isinstance(other, dict) else own
        return type(self)(**merged)


class ImportOptions(ImportMapping):
    mapping: Name | None = None
    """A saved mapping to start from. The other options override it."""
    save_mapping: Name | None = None
    """Save these options under this name once the file is imported."""


class ImportRequest(Schema):
    upload: Name
    """The SHA-256 of the file."""
    file_name: Label
    file_bytes: int
    workbook: bool
    dry_run: bool
    options: ImportOptions


def parse_options(document: str | bytes | None) -> ImportOptions:
    try:
        return ImportOptions.model_validate_json(document or "{}")
    except ValidationError as error:
        raise invalid_field(error.errors()[0], within=["options"]) from None
