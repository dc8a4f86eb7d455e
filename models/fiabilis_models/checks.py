"""Checks of single parameters, with the refusal that each one gives."""

import math

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import say


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            reason = say(
                "{name} must be greater than 0, not {value}.",
                "{name} doit être supérieur à 0, et non {value}.",
                name=name,
                value=value,
            )
            raise InvalidInput(reason, name)


def require_between(lowest: float, highest: float, /, **values: float) -> None:
    """Both ends are allowed; an infinite value never is."""
    for name, value in values.items():
        if not (lowest <= value <= highest and math.isfinite(value)):
            reason = say(
                "{name} must lie between {lowest} and {highest}, not {value}.",
                "{name} doit être compris entre {lowest} et {highest}, et non {value}.",
                name=name,
                lowest=lowest,
                highest=highest,
                value=value,
            )
            raise InvalidInput(reason, name)
