"""Three distances between a model and the model-free estimate. On complete data they are the classic ones."""

from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.goodness.scheme import seen_at
from fiabilis_models.life.model_free.risk import RiskTable
from fiabilis_models.life.sample import LifeSample

TESTS = ("kolmogorov_smirnov", "anderson_darling", "chi_square")

# A failure that the model holds impossible gives a very large distance, not an infinite one.
_LEAST_HAZARD, _MOST_HAZARD = 1e-100, 230.0
# With late entry, the comparison starts once this many units are at risk (or half of the most there are).
_ENOUGH_AT_RISK = 10
_FAILURES_PER_CLASS, _FEWEST_CLASSES = 5, 4


@dataclass(frozen=True)
class Comparison:
    """The fraction failed just after each observed age, without a model and with it."""

    time: Floats
    observed: Floats
    hazard: Floats
    """The model's cumulative hazard."""
    units: float
    inspected: bool
    """Whether nothing is known between two of these ages."""

    @classmethod
    def of(cls, sample: LifeSample, life: LifeDistribution, inspections: Floats | None) -> "Comparison":
        table = RiskTable.of(seen_at(sample))
        first = int(np.argmax(table.at_risk >= min(_ENOUGH_AT_RISK, table.at_risk.max() / 2)))
        origin = table.time[first - 1] if first else sample.entry.min()
        time = table.time[first:]
        observed = 1 - np.cumprod(1 - table.failures[first:] / table.at_risk[first:])
        if inspections is not None:
            ages = inspections[(inspections > origin) & (inspections <= time[-1])]
            time, observed = ages, np.append(0.0, observed)[np.searchsorted(time, ages, "right")]
        spent = life.cumulative_hazard(np.array([origin]))[0] if origin > 0 else 0.0
        with np.errstate(invalid="ignore"):
            hazard = np.nan_to_num(life.cumulative_hazard(time) - spent, nan=_MOST_HAZARD)
        hazard = np.clip(hazard, _LEAST_HAZARD, _MOST_HAZARD)
        return cls(time, observed, hazard, sample.units, inspections is not None)

    @property
    def expected(self) -> Floats:
        return -np.expm1(-self.hazard)

    def distances(self, classes: int) -> Floats:
        """In the order of `TESTS`. Without classes, the chi-square is 0."""
        return np.array([self.gaps().max(), self._anderson_darling(), self._chi_square(classes)])

    def gaps(self) -> Floats:
        """The larger of the gaps just before and just after each age."""
        after = np.abs(self.observed - self.expected)
        before = np.abs(np.append(0.0, self.observed[:-1]) - self.expected)
        return after if self.inspected else np.maximum(before, after)

    def farthest_observed(self, row: int) -> float:
        """The side of this row's step from which its gap is measured."""
        before = self.observed[row - 1] if row else 0.0
        sides = [self.observed[row]] if self.inspected else [before, self.observed[row]]
        return float(max(sides, key=lambda side: abs(side - self.expected[row])))

    def _anderson_darling(self) -> float:
        """n times the integral of (observed - F)^2 / (F (1 - F)) dF, over the ages observed."""
        expected = self.expected
        if self.inspected:
            mass = np.diff(expected, prepend=0.0)
            variance = expected * np.exp(-self.hazard)
            return self.units * float((self.observed - expected) ** 2 / variance @ mass)
        level = self.observed[:-1]
        between = level**2 @ np.diff(np.log(expected)) + (1 - level) ** 2 @ np.diff(self.hazard)
        total = self.hazard[0] + between - expected[-1]
        if self.observed[-1] == 1:
            total += -np.log(expected[-1]) - np.exp(-self.hazard[-1])
        return self.units * float(total)

    def _chi_square(self, classes: int) -> float:
        """Pearson's, on classes that the model makes equally likely, and one for the units still alive."""
        if not classes:
            return 0.0
        expected, all_failed = self.expected, self.observed[-1] == 1 and not self.inspected
        edges = np.arange(1, classes + 1) / classes * (1.0 if all_failed else expected[-1])
        passed = np.searchsorted(expected, edges, "right")
        if self.inspected:
            passed = np.unique(passed[passed > 0])
            edges = expected[passed - 1]
        found = np.diff(np.append(0.0, self.observed)[passed], prepend=0.0, append=1.0)
        due = np.diff(edges, prepend=0.0, append=1.0)
        return self.units * float(((found - due) ** 2 / np.maximum(due, _LEAST_HAZARD)).sum())


def classes_for(failures: float) -> int:
    """2 n^0.4 classes (Moore 1986), with five failures expected in each; 0 if that leaves too few."""
    classes = int(min(2 * failures**0.4, failures / _FAILURES_PER_CLASS))
    return classes if classes >= _FEWEST_CLASSES else 0
