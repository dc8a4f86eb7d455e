"""Pydantic's complaints as sentences that name the field."""

from collections.abc import Mapping, Sequence
from typing import Any

from fiabilis_models.errors import InvalidInput, Refusal
from fiabilis_models.text import Text, say

_FRENCH = {
    "missing": "ce champ est obligatoire",
    "extra_forbidden": "ce champ est inconnu",
    "greater_than": "doit être supérieur à {gt}",
    "greater_than_equal": "doit être supérieur ou égal à {ge}",
    "less_than": "doit être inférieur à {lt}",
    "less_than_equal": "doit être inférieur ou égal à {le}",
    "finite_number": "doit être un nombre fini",
    "float_type": "doit être un nombre",
    "float_parsing": "doit être un nombre, avec un point décimal",
    "int_type": "doit être un entier",
    "int_parsing": "doit être un entier",
    "int_from_float": "doit être un entier",
    "bool_type": "doit valoir true ou false",
    "bool_parsing": "doit valoir true ou false",
    "string_type": "doit être un texte",
    "list_type": "doit être une liste",
    "too_short": "doit compter au moins {min_length} élément(s)",
    "too_long": "doit compter au plus {max_length} élément(s)",
    "literal_error": "doit être l’une des valeurs {expected}",
    "json_invalid": "le JSON est mal formé ({error})",
}


def invalid_field(error: Mapping[str, Any], within: Sequence[str] = ()) -> InvalidInput:
    """One of Pydantic's errors. The value at fault is left out: it may be huge, secret or NaN."""
    context = error.get("ctx", {})
    path = [*within, *(str(step) for step in error["loc"])]
    cause = context.get("error")
    if isinstance(cause, Refusal):
        return InvalidInput(cause.reason, ".".join([*path, cause.field] if cause.field else path))
    english = error["msg"].removeprefix("Value error, ")
    if error["type"] == "json_invalid":
        english, path = f"The JSON is malformed ({cause})", []
    french = _FRENCH[error["type"]].format(**context) if error["type"] in _FRENCH else english
    field = ".".join(path) or "body"
    return InvalidInput(
        say("{field}: {cause}.", "{field} : {cause}.", field=field, cause=Text(english, french)), field
    )
