"""The stored fit behind a prediction. A fit never changes, so recent ones are kept in memory."""

import math
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.text import Text
from fiabilis_service.analyses.model_reference import FittedModel, stored_fit
from fiabilis_service.analyses.repairable.stored import stored_histories
from fiabilis_service.recent import Recent
from fiabilis_service.store import analyses
from fiabilis_service.store.analyses import StoredAnalysis
from fiabilis_service.store.database import Database

# A fit's data then takes about 1 MB at most, and each thing derived from it usually far less.
_MOST_FITS, _MOST_CELLS, _MOST_WORKINGS = 64, 30_000, 8


@dataclass(eq=False)
class Evidence:
    stored: StoredAnalysis
    seen_at: float = -math.inf
    """When the database was last asked for it and had it, by `time.monotonic`."""
    workings: Recent = field(default_factory=lambda: Recent(_MOST_WORKINGS))
    """What was costly to derive from it."""

    @cached_property
    def fitted(self) -> FittedModel:
        return FittedModel.of(self.stored)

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


def read_evidence(database: Database, analysis_id: str) -> Evidence:
    """Asks the database first, so that a deleted analysis is not served from memory."""
    asked_at = time.monotonic()
    with database.read() as connection:
        stored_fit(connection, analysis_id)

    def load() -> Evidence:
        with database.read() as connection:
            stored = analyses.find_with_inputs(connection, analysis_id)
        if stored is None:
            raise InvalidInput(_DELETED, "model.analysis_id")
        return Evidence(stored)

    evidence = _FITS.get(analysis_id, load, keep=lambda evidence: evidence.cells <= _MOST_CELLS)
    evidence.seen_at = asked_at
    return evidence


def recall_evidence(database: Database, analysis_id: str, seconds: float) -> Evidence | None:
    """If the database had it within these seconds, and this process has written nothing since."""
    evidence: Evidence | None = _FITS.peek(analysis_id)
    if evidence and evidence.seen_at > max(database.written_at, time.monotonic() - seconds):
        return evidence
    return None


_DELETED = Text("The fit has just been deleted.", "L’ajustement vient d’être supprimé.")
