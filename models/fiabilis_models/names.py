"""Users' names in a sentence."""

from collections.abc import Iterable

_MOST_SHOWN = 12


def listed(names: Iterable[str], separator: str = ", ") -> str:
    shown = list(names)
    return separator.join([*shown[:_MOST_SHOWN], "…"] if len(shown) > _MOST_SHOWN else shown)
