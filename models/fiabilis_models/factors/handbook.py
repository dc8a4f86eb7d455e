"""The form of the handbooks: a base rate times named multipliers (Lyonnet et al., 2006, 4.1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.conditional import LARGEST_LOG
from fiabilis_models.text import Text


@dataclass(frozen=True)
class Contribution:
    """`share` is |log multiplier| over the sum of them all, which does not depend on their order."""

    name: str
    multiplier: float
    share: float
    rate_without: float


def handbook_rate(base_rate: float, multipliers: Mapping[str, float]) -> tuple[float, list[Contribution]]:
    """The rate, and the contributions from the largest."""
    logs = {name: math.log(multiplier) for name, multiplier in multipliers.items()}
    reach = math.fsum(map(abs, logs.values()))
    if abs(math.log(base_rate)) + reach > LARGEST_LOG:
        raise InvalidInput(_OUT_OF_RANGE, "factors")
    rate = base_rate * math.prod(sorted(multipliers.values()))
    contributions = [
        Contribution(name, multiplier, abs(logs[name]) / reach if reach else 0.0, rate / multiplier)
        for name, multiplier in multipliers.items()
    ]
    return rate, sorted(contributions, key=lambda part: (-part.share, part.name))


_OUT_OF_RANGE = Text(
    "The base rate and the factors are too large or too small to multiply. Check their units.",
    "Le taux de base et les facteurs sont trop grands ou trop petits pour être multipliés. "
    "Vérifiez leurs unités.",
)
