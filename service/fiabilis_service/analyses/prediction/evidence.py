"""The stored fit behind a prediction. A fit never changes, so recent ones are kept in memory."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.text import Text
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.repairable.stored import stored_histories
from fiabilis_service.store import analyses
from fiabilis_service.store.analyses import Analysis, StoredAnalysis

# A fit's data then takes about 1 MB at most, and each thing derived from it usually far less.
_MOST_FITS, _MOST_CELLS, _MOST_WORKINGS = 64, 30_000, 8

Value = TypeVar("Value")


class Recent:
    """The values last asked for, up to a number. Two threads may both compute a missing one."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def get(
        self, key: Hashable, compute: Callable[[], Value], keep: Callable[[Value], bool] = lambda value: True
    ) -> Value:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                known: Value = self._values[key]
                return known
        value = compute()
        if keep(value):
            with self._lock:
                self._values[key] = value
                if len(self._values) > self._most:
                    self._values.popitem(last=False)
        return value


@dataclass(frozen=True, eq=False)
class Evidence:
    stored: StoredAnalysis
    workings: Recent = field(default_factory=lambda: Recent(_MOST_WORKINGS))
    """What was costly to derive from it."""

    @cached_property
    def histories(self) -> Histories:
        return stored_histories(self.stored)

    @cached_property
    def oldest_age(self) -> float:
        """In its data; infinite if that has no times."""
        data = self.stored.data or {}
        ages = (age for column in ("time", "time_upper") for age in data.get(column) or () if age)
        return float(max(ages, default=math.inf))

    @cached_property
    def cells(self) -> int:
        """How many values its data holds."""
        return _cells(self.stored.data)


def _cells(columns: Any) -> int:
    if isinstance(columns, dict):
        return sum(map(_cells, columns.values()))
    return len(columns) if isinstance(columns, list) else 0


_FITS = Recent(_MOST_FITS)


def evidence_for(fit: Analysis, context: Context) -> Evidence:
    """`fit` has just been read, so a deleted analysis is never served from memory."""

    def load() -> Evidence:
        with context.database.read() as connection:
            stored = analyses.find_with_inputs(connection, fit.id)
        if stored is None:
            raise InvalidInput(_DELETED, "model.analysis_id")
        return Evidence(stored)

    return _FITS.get(fit.id, load, keep=lambda evidence: evidence.cells <= _MOST_CELLS)


_DELETED = Text("The fit has just been deleted.", "L’ajustement vient d’être supprimé.")
