"""Tables of numbers as the rows of a result."""

from collections.abc import Iterable
from typing import Any, TypeVar

from fiabilis_service.schema import Schema

Row = TypeVar("Row", bound=Schema)


def as_rows(schema: type[Row], rows: Iterable[Iterable[Any]]) -> list[Row]:
    """Each row has its values in the order of the schema's fields."""
    names = list(schema.model_fields)
    return [schema(**dict(zip(names, row, strict=True))) for row in rows]
