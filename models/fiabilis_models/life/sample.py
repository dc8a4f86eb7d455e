"""Observed lives: exact, suspended, bracketed between inspections, or entered late."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import Text, say


@dataclass(frozen=True, eq=False)
class LifeSample:
    """Columns of equal length. Build one with `of`, which checks them.

    A row is a suspension at `time` if not `failed`; else a failure in (`time`, `time_upper`], or
    exactly at `time` where `time_upper` is NaN. The unit was watched from the age `entry` on.
    A bracket that starts at 0 is left censoring: it takes in whatever mass a family has below 0.
    """

    time: Floats
    failed: Flags
    count: Floats
    entry: Floats
    time_upper: Floats

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        time_upper: ArrayLike | None = None,
    ) -> "LifeSample":
        times = np.ascontiguousarray(time, dtype=float)
        upper = _column("time_upper", time_upper, np.nan, times.size)
        flags = _column("failed", failed, 1.0, times.size) != 0
        counts, entries = _column("count", count, 1.0, times.size), _column("entry", entry, 0.0, times.size)
        if not times.size:
            raise InvalidInput(Text("Give at least one time.", "Donnez au moins une durée."), "time")
        _require("time", np.isfinite(times) & (times >= 0), _NOT_NEGATIVE)
        # Checking the columns that were left out would take as long as a small fit.
        if count is not None:
            _require("count", np.isfinite(counts) & (counts > 0), _POSITIVE)
        if entry is not None:
            entries = np.where(np.isnan(entries), 0.0, entries)
            _require("entry", (entries >= 0) & (entries <= times), _ENTRY_FIRST)
        if time_upper is not None:
            # An interval of no width is an exact time.
            upper = np.where(upper == times, np.nan, upper)
            _require("time_upper", ~(upper < times) & ~np.isinf(upper), _UPPER_LAST)
            _require("time_upper", flags | np.isnan(upper), _UPPER_FAILS)
        return cls(times, flags, counts, entries, upper)

    @cached_property
    def bracketed(self) -> Flags:
        """Rows whose failure is only known to lie between two ages."""
        return ~np.isnan(self.time_upper)

    @cached_property
    def exact(self) -> Flags:
        return self.failed & ~self.bracketed

    @cached_property
    def failures(self) -> float:
        return float(self.count @ self.failed)

    @cached_property
    def units(self) -> float:
        return float(self.count.sum())

    @cached_property
    def longest(self) -> float:
        return float(np.fmax(self.time, self.time_upper).max())

    @cached_property
    def is_right_censored_only(self) -> bool:
        return not (self.bracketed.any() or self.entry.any())

    def log_likelihood(self, life: LifeDistribution) -> float:
        """On the time scale, constants included."""
        with np.errstate(divide="ignore", invalid="ignore"):
            cumulative = life.cumulative_hazard(self.time)
            late, bracketed = self.entry > 0, self.bracketed
            cumulative = np.where(bracketed & (self.time == 0), 0.0, cumulative)
            terms = -cumulative
            terms[late] += life.cumulative_hazard(self.entry[late])
            terms[self.exact] += life.log_hazard(self.time[self.exact])
            added = life.cumulative_hazard(self.time_upper[bracketed]) - cumulative[bracketed]
            terms[bracketed] += np.log(-np.expm1(-added))
            total = float(self.count @ terms)
        return -np.inf if np.isnan(total) else total


_NOT_NEGATIVE = Text("must be 0 or more", "doit être positif ou nul")
_POSITIVE = Text("must be greater than 0", "doit être supérieur à 0")
_ENTRY_FIRST = Text("must lie between 0 and the row's time", "doit être compris entre 0 et time")
_UPPER_LAST = Text("must not come before the row's time", "ne doit pas précéder time")
_UPPER_FAILS = Text(
    "must be null for a unit that has not failed", "doit être null pour une unité non défaillante"
)


def _column(name: str, values: ArrayLike | None, default: float, rows: int) -> Floats:
    if values is None:
        return np.full(rows, default)
    column = np.ascontiguousarray(values, dtype=float)
    if column.shape != (rows,):
        reason = say(
            "{name} has {found} value(s) but time has {rows}. Give one per row.",
            "{name} a {found} valeur(s) alors que time en a {rows}. Donnez-en une par ligne.",
            name=name,
            found=column.size,
            rows=rows,
        )
        raise InvalidInput(reason, name)
    return column


def _require(name: str, holds: Flags, rule: Text) -> None:
    if not holds.all():
        row = int(np.argmin(holds))
        reason = say(
            "Row {row}: {name} {rule}.", "Ligne {row} : {name} {rule}.", row=row + 1, name=name, rule=rule
        )
        raise InvalidInput(reason, f"{name}.{row}")
