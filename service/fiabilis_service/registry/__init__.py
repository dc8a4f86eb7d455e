"""Everything that the service can compute, draw and do periodically."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any

from fiabilis_service.analyses.kind import Kind
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.sweep import sweep
from fiabilis_service.plots.figure import Plot

_AREAS = [import_module(f"{__name__}.{area.name}") for area in pkgutil.iter_modules(__path__)]

KINDS: tuple[Kind[Any, Any], ...] = tuple(kind for area in _AREAS for kind in getattr(area, "KINDS", ()))
PLOTS: tuple[Plot, ...] = tuple(plot for area in _AREAS for plot in getattr(area, "PLOTS", ()))
# Called at each tick of each scheduler. There may be several schedulers.
PERIODIC: tuple[Callable[[Runtime], None], ...] = (
    sweep,
    *(task for area in _AREAS for task in getattr(area, "PERIODIC", ())),
)
