"""The mean number of failures per unit by age, without a model (Nelson's estimator)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import gammaincinv, stdtrit

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.errors import NotEstimable
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.windows import Windows
from fiabilis_models.text import Text

Variance: TypeAlias = Literal["auto", "robust", "poisson"]

# With fewer units than this, the scatter between them is too rough to stand alone.
MANY_UNITS = 30


@dataclass(frozen=True, eq=False)
class MeanCumulative:
    """One row per age at which there was a failure."""

    age: Floats
    failures: Ints
    at_risk: Ints
    mean: Floats
    error: Floats
    lower: Floats
    upper: Floats
    units: int
    unwatched: bool
    """Whether no unit was watched over some ages before the last failure, which then add nothing."""


def mean_cumulative(histories: Histories, confidence: float, variance: Variance = "auto") -> MeanCumulative:
    windows = Windows.of(histories)
    units = int(np.count_nonzero(windows.end > windows.start))
    if not histories.failures:
        raise NotEstimable(_NO_FAILURE)
    if variance == "robust" and units < 2:
        raise NotEstimable(_ONE_UNIT, "variance")
    age, step, failures = np.unique(windows.age, return_inverse=True, return_counts=True)
    at_risk = np.searchsorted(np.sort(windows.start), age) - np.searchsorted(np.sort(windows.end), age)
    mean, level = np.cumsum(failures / at_risk), (1 + confidence) / 2
    bands = []
    if variance == "poisson" or (variance == "auto" and units < MANY_UNITS):
        bands.append(_poisson_band(mean, np.cumsum(failures / at_risk**2), at_risk, level))
    if variance != "poisson" and units > 1:
        error = np.sqrt(_robust_variance(windows, age, step, failures, at_risk))
        # A count's cube root is nearly normal; its logarithm would blow up the first few steps.
        reach = stdtrit(units - 1, level) * np.sqrt(units / (units - 1)) * error / (3 * mean)
        bands.append((error, mean * np.maximum(1 - reach, 0) ** 3, mean * (1 + reach) ** 3))
    errors, lowers, uppers = np.array(bands).swapaxes(0, 1)
    band = errors.max(axis=0), lowers.min(axis=0), uppers.max(axis=0)
    return MeanCumulative(age, failures, at_risk, mean, *band, units, _unwatched(windows, age[-1]))


def _poisson_band(
    mean: Floats, variance: Floats, at_risk: Ints, level: float
) -> tuple[Floats, Floats, Floats]:
    """Gamma bounds on a weighted sum of counts; with equal weights they are the exact Poisson ones."""
    weight = np.maximum.accumulate(1 / at_risk)
    more, wider = mean + weight, variance + weight**2
    lower = gammaincinv(mean**2 / variance, 1 - level) * variance / mean
    return np.sqrt(variance), lower, gammaincinv(more**2 / wider, level) * wider / more


def _robust_variance(windows: Windows, age: Floats, step: Ints, failures: Ints, at_risk: Ints) -> Floats:
    """The sum of the units' squared residuals (Lawless and Nadeau, 1995), in one sweep over the ages.

    While a unit is watched its residual is `own - common`: `own` rises by 1 / at_risk at its failures,
    and `common` by failures / at_risk^2 at everyone's. Afterwards it stays as it was.
    """
    common = np.append(0.0, np.cumsum(failures / at_risk**2))
    enters, leaves = (np.searchsorted(age, ages, side="right") for ages in (windows.start, windows.end))
    rise = 1 / at_risk[step]
    at_entry = common[enters]
    risen = np.bincount(windows.unit, rise, minlength=at_entry.size)
    after = at_entry[windows.unit] + np.cumsum(rise) - (np.cumsum(risen) - risen)[windows.unit]
    at_exit = at_entry + risen

    def running(steps: Ints, values: Floats) -> Floats:
        return np.cumsum(np.bincount(steps, values, minlength=age.size + 1), dtype=np.float64)[:-1]

    def over_watched(power: int) -> Floats:
        changes = running(step, after**power - (after - rise) ** power)
        return running(enters, at_entry**power) + changes - running(leaves, at_exit**power)

    watched = over_watched(2) - 2 * common[1:] * over_watched(1) + at_risk * common[1:] ** 2
    total: Floats = watched + running(leaves, (at_exit - common[leaves]) ** 2)
    return np.maximum(total, 0.0)


def _unwatched(windows: Windows, last_age: float) -> bool:
    order = np.argsort(windows.start)
    start, reached = windows.start[order], np.append(0.0, np.maximum.accumulate(windows.end[order])[:-1])
    return bool(((start > reached) & (start < last_age)).any())


_NO_FAILURE = Text(
    "No failure is on record: the mean cumulative function is 0 at every age.",
    "Aucune défaillance n’est enregistrée : la fonction cumulée moyenne est nulle à tout âge.",
)
_ONE_UNIT = Text(
    "The robust variance needs at least two assets. Use poisson or auto.",
    "La variance robuste demande au moins deux équipements. Utilisez poisson ou auto.",
)
