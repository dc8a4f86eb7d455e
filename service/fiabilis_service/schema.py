"""Base classes and field types of everything that crosses HTTP."""

import math
from abc import ABC, abstractmethod
from datetime import UTC, datetime
from typing import Annotated, Any, TypeAlias

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    WithJsonSchema,
)
from sqlalchemy import Connection

from fiabilis_models.text import Text


class Schema(BaseModel):
    """Unknown fields, NaN and Infinity are refused. A string under a field is its description."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Reference(Schema, ABC):
    """A part of a request that points at stored data. It is checked before the request is accepted."""

    @abstractmethod
    def stored_rows(self, connection: Connection) -> int:
        """About how many rows it stands for. Raises `InvalidInput` if it points at nothing."""


def _finite_or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _in_utc(moment: datetime) -> datetime:
    if not 1800 <= moment.year <= 2500:
        raise ValueError("The year must lie between 1800 and 2500")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _as_text(value: Any) -> Text:
    return value if isinstance(value, Text) else Text(str(value), str(value))


def _write_text(text: Text, info: SerializationInfo) -> str:
    if info.context is not None:
        info.context[text.en] = text.fr
    return text.en


# A result that may be unbounded or undefined: it is written as null.
Number: TypeAlias = Annotated[float | None, BeforeValidator(_finite_or_none)]
# A sentence in a result. It is stored in English with its French beside it; see `dump`.
Words: TypeAlias = Annotated[
    Text,
    PlainValidator(_as_text),
    PlainSerializer(_write_text, return_type=str),
    WithJsonSchema({"type": "string"}),
]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
NonNegative: TypeAlias = Annotated[float, Field(ge=0)]
Probability: TypeAlias = Annotated[float, Field(ge=0, le=1)]
OpenProbability: TypeAlias = Annotated[float, Field(gt=0, lt=1)]
Confidence: TypeAlias = Annotated[
    float, Field(ge=0.5, le=0.9999, description="Level of two-sided intervals.")
]
Seed: TypeAlias = Annotated[int, Field(ge=0, lt=2**32, description="The same seed gives the same result.")]
# Taken as UTC if it has no offset.
Moment: TypeAlias = Annotated[datetime, AfterValidator(_in_utc)]
# PostgreSQL stores no NUL character.
NO_NUL = r"^[^\x00]*$"
Name: TypeAlias = Annotated[str, Field(min_length=1, max_length=200, pattern=NO_NUL)]

# English sentence -> French sentence.
Translations: TypeAlias = dict[str, str]


def dump(value: BaseModel, translations: Translations) -> dict[str, Any]:
    """The value as JSON in English. The French of each sentence is added to `translations`."""
    return value.model_dump(mode="json", by_alias=True, context=translations)


def translate(document: Any, translations: Translations) -> Any:
    """A dumped document with its sentences in French."""
    if isinstance(document, str):
        return translations.get(document, document)
    if isinstance(document, dict):
        return {key: translate(value, translations) for key, value in document.items()}
    if isinstance(document, list):
        return [translate(value, translations) for value in document]
    return document
