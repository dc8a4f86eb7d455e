"""How a sample was observed, so that simulated samples can be observed in the same way."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.model_free.risk import RiskTable
from fiabilis_models.life.sample import LifeSample

# How far from a multiple of the resolution, in steps, a recorded time may be.
_OFF_GRID = 1e-3
_MOST_DECIMALS = 6


@dataclass(frozen=True)
class Scheme:
    """One entry per unit. A suspended unit keeps its limit of observation.

    A failed unit's limit is drawn from the Kaplan-Meier estimate of the limits, beyond its failure: the
    conditional bootstrap of Davison and Hinkley (1997, 3.5).
    """

    entry: Floats
    limit_ages: Floats
    limit_hazard: Floats
    """The cumulative hazard of being suspended, at each of `limit_ages`."""
    limit_hazard_passed: Floats
    """For each failed unit, the part of it that the unit is known to have passed."""
    known_limits: Floats
    stop_at_failure: int | None
    """For a test that was stopped at a set number of failures."""
    inspections: Floats | None
    resolution: float
    """The step to which times were rounded, or 0."""

    @classmethod
    def of(cls, sample: LifeSample) -> "Scheme":
        """The sample has exact failures only, or a common schedule of `inspections`."""
        seen = seen_at(sample)
        table = RiskTable.of(seen)
        leaving = table.suspensions > 0
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-table.suspensions[leaving] / (table.at_risk - table.failures)[leaving])
        # Capped, so that a gap in which no unit was watched does not end the watch of later entrants.
        hazard = np.cumsum(np.minimum(hazard, 50.0))
        units = np.repeat(np.arange(seen.time.size), np.round(seen.count).astype(np.int64))
        failed, suspended = units[seen.failed[units]], units[~seen.failed[units]]
        passed = np.append(0.0, hazard)[np.searchsorted(table.time[leaving], seen.time[failed])]
        stopped = (
            sample.is_right_censored_only
            and table.failures.max() == 1
            and table.failures[-1] == 1
            and not leaving[:-1].any()
        )
        return cls(
            seen.entry[np.append(failed, suspended)],
            np.append(table.time[leaving], np.inf),
            hazard,
            passed,
            seen.time[suspended],
            failed.size if stopped else None,
            inspections(sample),
            0.0 if sample.bracketed.any() else resolution(table),
        )

    def simulate(self, life: LifeDistribution, rng: np.random.Generator) -> LifeSample:
        spent = np.where(self.entry > 0, life.cumulative_hazard(self.entry), 0.0)
        time = life.time_at(spent + rng.standard_exponential(spent.size))
        if self.resolution:
            steps = np.round(time / self.resolution)
            time = np.where(time > 0, np.maximum(steps, 1), steps) * self.resolution
            time = np.where(self.entry > 0, np.maximum(time, self.entry), time)
        limit = self._limits(time, rng)
        failed = (time <= limit) & np.isfinite(time)
        time, upper = np.minimum(time, limit), np.full(time.size, np.nan)
        # A unit that neither fails nor is suspended is watched as long as any other.
        time[np.isinf(time)] = time[np.isfinite(time)].max(initial=self.entry.max())
        if self.inspections is not None:
            found = np.maximum(np.searchsorted(self.inspections, time), 1)
            failed &= found < self.inspections.size
            upper[failed] = self.inspections[found[failed]]
            time = np.where(failed, self.inspections[found - 1], np.minimum(time, self.inspections[-1]))
        return _merged(time, failed, self.entry, upper)

    def _limits(self, time: Floats, rng: np.random.Generator) -> Floats:
        if self.stop_at_failure:
            return np.full(time.size, np.sort(time)[self.stop_at_failure - 1])
        reached = self.limit_hazard_passed + rng.standard_exponential(self.limit_hazard_passed.size)
        return np.append(self.limit_ages[np.searchsorted(self.limit_hazard, reached)], self.known_limits)


def seen_at(sample: LifeSample) -> LifeSample:
    """The sample with each failure at the age at which it was seen."""
    if not sample.bracketed.any():
        return sample
    time = np.where(sample.bracketed, sample.time_upper, sample.time)
    return LifeSample(time, sample.failed, sample.count, sample.entry, np.full(time.size, np.nan))


def inspections(sample: LifeSample) -> Floats | None:
    """The ages of inspection, from 0, if all units share them and every failure was found at one."""
    if sample.exact.any() or not sample.bracketed.any():
        return None
    start, end = sample.time[sample.bracketed], sample.time_upper[sample.bracketed]
    ages = np.unique(np.concatenate([[0.0], sample.time, sample.entry, end]))
    return ages if (ages[np.searchsorted(ages, start) + 1] == end).all() else None


def imputed(sample: LifeSample, life: LifeDistribution, rng: np.random.Generator) -> LifeSample:
    """The sample with each bracketed failure at an age drawn from the model, within its interval."""
    unit = np.repeat(np.arange(sample.time.size), np.round(sample.count).astype(np.int64))
    time, rows = sample.time[unit], sample.bracketed[unit]
    start, end = time[rows], sample.time_upper[unit][rows]
    passed = life.cumulative_hazard(start)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = rng.random(start.size) * np.expm1(passed - life.cumulative_hazard(end))
        drawn = life.time_at(passed - np.log1p(share))
    time[rows] = np.where((drawn > start) & (drawn <= end), drawn, end)
    return _merged(time, sample.failed[unit], sample.entry[unit], np.full(time.size, np.nan))


def resolution(table: RiskTable) -> float:
    """If some failures tie, the widest step of which all their ages are multiples; else 0."""
    ages = table.time[(table.failures > 0) & (table.time > 0)]
    if table.failures.max() <= 1 or ages.size < 2:
        return 0.0
    for unit in (np.diff(ages).min(), ages[0], *np.logspace(0, -_MOST_DECIMALS, _MOST_DECIMALS + 1)):
        with np.errstate(over="ignore"):
            steps = ages / unit
        if steps[0] > 0.5 and steps[-1] < 1e12 and np.abs(steps - steps.round()).max() < _OFF_GRID:
            return float(unit * np.gcd.reduce(steps.round().astype(np.int64)))
    return 0.0


def _merged(time: Floats, failed: Flags, entry: Floats, upper: Floats) -> LifeSample:
    """Equal rows as one. Built unchecked: a normal or Gumbel model draws negative lives too."""
    order = np.lexsort((entry, failed, time))
    keys = np.array([time, failed, entry])[:, order]
    starts = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))
    rows = order[starts]
    count = np.diff(starts, append=time.size).astype(float)
    return LifeSample(time[rows], failed[rows], count, entry[rows], upper[rows])
