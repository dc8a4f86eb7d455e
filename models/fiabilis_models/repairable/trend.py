"""Tests of whether failures come faster or slower with age.

Without a trend, a unit's failures are spread uniformly over the ages at which it was watched, whatever
its own rate. A failure at which the records stop only marks their end, and is left out.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr, stdtr

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.windows import Windows
from fiabilis_models.text import Text, say

FEWEST_FAILURES = 3
SIGNIFICANCE = 0.05
FASTER = Text("more and more often", "de plus en plus fréquentes")
SLOWER = Text("less and less often", "de moins en moins fréquentes")


@dataclass(frozen=True, slots=True)
class TrendTest:
    statistic: float
    p_value: float
    """Two-sided."""
    increasing: bool
    """Whether the failures lean towards the older ages."""
    failures: int


@dataclass(frozen=True, slots=True)
class TrendTests:
    laplace: TrendTest
    """Against a constant rate. The statistic is normal, and positive if failures come faster."""
    military_handbook: TrendTest
    """MIL-HDBK-189, against a constant rate. Chi-square with two degrees of freedom per failure."""
    lewis_robinson: TrendTest
    """Against any renewal process: Laplace's statistic over the gaps' coefficient of variation."""
    variation: float | None
    """That coefficient, if it can be told: 1 at a constant rate, less when failures are regular."""


def trend_tests(histories: Histories) -> TrendTests | None:
    """None if there are too few failures."""
    windows = Windows.of(histories)
    inner = ~windows.closing
    failures = int(np.count_nonzero(inner))
    if failures < FEWEST_FAILURES:
        return None
    start = windows.start[windows.unit]
    length, elapsed = (windows.end[windows.unit] - start)[inner], (windows.age - start)[inner]
    weight = length / length.max()
    laplace = float(weight @ (elapsed / length - 0.5)) / math.sqrt(weight @ weight / 12)
    handbook = 2 * float((np.log(length) - np.log(np.maximum(elapsed, 5e-324))).sum())
    below, above = float(chdtr(2 * failures, handbook)), float(chdtrc(2 * failures, handbook))
    variation, freedom = _variation(windows)
    scaled = laplace / variation
    scaled_tail = stdtr(freedom, -abs(scaled)) if freedom else ndtr(-abs(scaled))
    return TrendTests(
        TrendTest(laplace, 2 * float(ndtr(-abs(laplace))), laplace > 0, failures),
        TrendTest(handbook, 2 * min(below, above), below < above, failures),
        TrendTest(scaled, 2 * float(scaled_tail), scaled > 0, failures),
        variation if freedom else None,
    )


def established_trend(tests: TrendTests | None, significance: float = SIGNIFICANCE) -> TrendTest | None:
    """The weaker of Laplace and Lewis-Robinson, if both reject.

    Laplace alone mistakes bursts of failures for a trend; Lewis-Robinson alone is unsteady on few gaps.
    """
    if tests is None:
        return None
    weaker = max(tests.laplace, tests.lewis_robinson, key=lambda test: test.p_value)
    return weaker if weaker.p_value < significance else None


def trend_caveats(histories: Histories) -> tuple[Caveat, ...]:
    """For a model under which the times between failures do not change with age."""
    return trend_caveat(established_trend(trend_tests(histories)))


def trend_caveat(trend: TrendTest | None) -> tuple[Caveat, ...]:
    if trend is None:
        return ()
    detail = say(
        "Failures come {direction} (p = {p_value}), which this model cannot represent. "
        "Use a repairable fit with the family nhpp, kijima1 or kijima2.",
        "Les défaillances sont {direction} (p = {p_value}), ce que ce modèle ne peut pas représenter. "
        "Utilisez un ajustement réparable avec la famille nhpp, kijima1 ou kijima2.",
        direction=FASTER if trend.increasing else SLOWER,
        p_value=trend.p_value,
    )
    return (Caveat("trend", detail),)


def _variation(windows: Windows) -> tuple[float, int]:
    """The gaps' coefficient of variation within units, and its degrees of freedom; else 1 and 0."""
    first = np.append(True, windows.unit[1:] != windows.unit[:-1])
    gaps: Floats = windows.age - np.where(first, windows.start[windows.unit], np.roll(windows.age, 1))
    counts = np.bincount(windows.unit)[windows.unit]
    freedom = int(gaps.size - np.count_nonzero(first))
    with np.errstate(all="ignore"):
        relative = gaps / np.bincount(windows.unit, gaps)[windows.unit] * counts
        # Dividing k exponential gaps by their own mean shrinks their variance by k / (k + 1).
        variance = float(((relative - 1) ** 2 * (counts + 1) / counts).sum()) / max(freedom, 1)
    return (math.sqrt(max(variance, 1e-12)), freedom) if freedom >= 2 else (1.0, 0)
