"""The one way in which a function becomes a numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, without the GIL, so that a fit never freezes HTTP in the same process.

    Never `parallel=True`: OpenMP started before a fork kills the child. numba's cache only notices a
    change in the kernel's own file: after editing a kernel that other files call, run `make clean`.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No cache folder is writable: compile at each start instead.
        return cast(F, numba.njit(**options)(function))
