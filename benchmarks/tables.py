"""Printing Markdown tables, a row as soon as it is known."""

import math


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: object) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def rounded(value: float) -> str:
    """To two significant digits, or to the unit: a timing is no better than that."""
    if not math.isfinite(value):
        return "–"
    decimals = max(0, 1 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{decimals}f}"
