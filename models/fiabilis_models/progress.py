"""How a long computation reports its progress and learns that it must stop."""

from collections.abc import Callable
from typing import TypeAlias

# Takes the fraction done, from 0 to 1. It is cheap to call, and raises to stop the computation:
# nothing interrupts a numba kernel, so call it between kernel calls, at least every second.
Progress: TypeAlias = Callable[[float], None]


def silent(fraction: float) -> None:
    """The progress callback of a caller who is not watching."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that takes the whole from `start` to `end`."""
    return lambda fraction: progress(start + (end - start) * fraction)
