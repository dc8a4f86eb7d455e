"""Measuring work in this process. Times are CPU times, which other load disturbs least."""

import time
import tracemalloc
from collections.abc import Callable
from statistics import median
from typing import TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """The milliseconds of one run, and its result."""
    start = time.process_time()
    result = work()
    return 1000 * (time.process_time() - start), result


def milliseconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median of some runs. From three on, it leaves out a first run's compilation."""
    return median(timed(work)[0] for _ in range(repeats))


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most that Python objects and arrays took at once, beyond what was there before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
