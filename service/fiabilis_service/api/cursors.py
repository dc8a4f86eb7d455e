"""Opaque cursors for paged lists."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from pydantic import TypeAdapter

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text

Position = TypeVar("Position")

Cursor = Annotated[str | None, Query(max_length=2000, description="The `next_cursor` of the last page.")]
PageSize = Annotated[int, Query(ge=1, le=1000, description="The most items in a page.")]


class Cursors(Generic[Position]):
    """Writes and reads the sort key of a page's last item."""

    def __init__(self, position: type[Position]) -> None:
        self._adapter = TypeAdapter(position)

    def write(self, position: Position) -> str:
        return urlsafe_b64encode(self._adapter.dump_json(position)).decode()

    def read(self, cursor: str | None) -> Position | None:
        try:
            return self._adapter.validate_json(urlsafe_b64decode(cursor)) if cursor else None
        except ValueError:
            reason = Text(
                "This cursor is not valid. Send the next_cursor of the last page unchanged.",
                "Ce curseur n’est pas valide. Envoyez tel quel le next_cursor de la page précédente.",
            )
            raise InvalidInput(reason, "cursor") from None
