"""A result's model as rows that SQL can query."""

from collections.abc import Iterator, Mapping
from typing import Any


def parameter_rows(result: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One row per number. A nested one is named by its path, as in `coefficients.pressure`.

    Lists, such as a network's weights, stay in the full result only.
    """
    errors = dict(_leaves(result.get("standard_errors") or {}))
    bounds = dict(_leaves(result.get("intervals") or {}))
    return [
        {
            "name": name,
            "value": value,
            "standard_error": errors.get(name),
            "lower_bound": bounds.get(f"{name}.lower"),
            "upper_bound": bounds.get(f"{name}.upper"),
        }
        for name, value in dict(_leaves((result.get("model") or {}).get("parameters", {}))).items()
    ]


def _leaves(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float | None]]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{name}.")
        elif value is None or type(value) in (int, float):
            yield prefix + name, value
