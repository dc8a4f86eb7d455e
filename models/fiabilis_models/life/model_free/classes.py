"""The class table of the textbook chapter, 5.1.5: lives grouped into classes of equal width."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.life.model_free.product_limit import product_limit
from fiabilis_models.life.model_free.risk import totals
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import Text, say

MOST_CLASSES = 1000
# The chapter takes the square root of the number of lives, and more than five.
_FEWEST_CLASSES, _MOST_DEFAULT_CLASSES = 6, 50
_LARGE_SAMPLE = 30
_ROUND_WIDTHS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 8, 10])
# 0.3 / 0.1 falls just short of 3.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class GroupedMoments:
    """Of the class centres, weighted by their failures."""

    mean: float
    mean_interval: Interval
    standard_deviation: float
    mode: float
    median: float


@dataclass(frozen=True)
class ClassTable:
    """A class holds its start and not its end. Reliability and its bounds are those at its end."""

    edges: Floats
    failures: Floats
    suspensions: Floats
    reliability: Floats
    lower: Floats
    upper: Floats
    moments: GroupedMoments | None
    """Only if every life is complete."""
    caveats: tuple[Caveat, ...]

    @property
    def frequency(self) -> Floats:
        return np.abs(np.diff(self.reliability, prepend=1.0))

    @property
    def failure_rate(self) -> Floats:
        """The fraction of those entering a class that fail in it, per unit of time."""
        with np.errstate(invalid="ignore", over="ignore"):
            return self.frequency / (self.reliability + self.frequency) / np.diff(self.edges)


def class_table(
    sample: LifeSample, confidence: float = 0.9, classes: int | None = None, width: float | None = None
) -> ClassTable:
    """With suspensions or late entry, reliability is the Kaplan-Meier estimate at each class's end."""
    age = np.where(sample.bracketed, sample.time / 2 + sample.time_upper / 2, sample.time)
    width = width or _round_width(sample, classes)
    index = _class_of(sample, age, width)
    edges = width * np.arange(index.max() + 2)
    failures = totals(index, sample.count * sample.failed)
    curve = product_limit(LifeSample.of(age, sample.failed, sample.count, sample.entry), confidence)
    last_row = np.searchsorted(curve.time / width + _ROUNDING, np.arange(1, edges.size))
    # Before the first row, its lower bound is on the safe side.
    columns = ((1.0, curve.reliability), (curve.lower[0], curve.lower), (1.0, curve.upper))
    reliability, lower, upper = (np.append(start, column)[last_row] for start, column in columns)
    complete = sample.failed.all() and not sample.entry.any()
    return ClassTable(
        edges,
        failures,
        totals(index, sample.count * ~sample.failed),
        reliability,
        lower,
        upper,
        _moments(failures, width, confidence) if complete else None,
        curve.caveats + ((Caveat("few_failures", _FEW),) if sample.failures < _LARGE_SAMPLE else ()),
    )


def _round_width(sample: LifeSample, classes: int | None) -> float:
    """The smallest round width at which so many classes hold every life."""
    classes = classes or min(max(round(math.sqrt(sample.units)), _FEWEST_CLASSES), _MOST_DEFAULT_CLASSES)
    if not 1e-300 < sample.longest < 1e300:
        raise NotEstimable(_NO_RANGE, "data.time")
    least = sample.longest / classes * (1 + 2 * _ROUNDING)
    widths = _ROUND_WIDTHS * 10.0 ** math.floor(math.log10(least))
    return float(widths[widths >= least][0])


def _class_of(sample: LifeSample, age: Floats, width: float) -> Ints:
    longest = float(age.max())
    if not longest / width + _ROUNDING < MOST_CLASSES or math.isinf(longest + width):
        reason = say(
            "This width does not divide the lives into 1 to {most} classes. Choose another.",
            "Cette largeur ne répartit pas les durées en 1 à {most} classes. Choisissez-en une autre.",
            most=MOST_CLASSES,
        )
        raise InvalidInput(reason, "width")
    index = np.floor(age / width + _ROUNDING)
    astride = (sample.time / width < index - _ROUNDING) | (sample.time_upper / width > index + 1 + _ROUNDING)
    if astride.any():
        reason = say(
            "Row {row}: the interval spans several classes. Give a width that matches the inspections, or "
            "use reliability-curve.",
            "Ligne {row} : l’intervalle chevauche plusieurs classes. Donnez une largeur (width) accordée aux "
            "inspections, ou utilisez reliability-curve.",
            row=int(astride.argmax()) + 1,
        )
        raise NotEstimable(reason, "width")
    return index.astype(np.int64)


def _moments(failures: Floats, width: float, confidence: float) -> GroupedMoments:
    units = float(failures.sum())
    centre, share = np.arange(failures.size) + 0.5, failures / units
    mean = float(share @ centre)
    deviation = math.sqrt(share @ (centre - mean) ** 2)
    margin = math.inf
    if deviation > 0:
        # Student's interval on the logarithm of the mean, as lives are skewed to the right.
        margin = float(stdtrit(units - 1, (1 + confidence) / 2)) * deviation / mean / math.sqrt(units - 1)
    factor = math.exp(margin) if margin < 700 else math.inf
    cumulated = np.cumsum(failures)
    middle = int(np.searchsorted(cumulated, units / 2))
    return GroupedMoments(
        width * mean,
        Interval(width * mean / factor, width * mean * factor),
        width * deviation,
        width * float(centre[failures.argmax()]),
        width * float(middle + 1 - (cumulated[middle] - units / 2) / failures[middle]),
    )


_NO_RANGE = Text(
    "The lives are all 0, or too small or too large to be divided into classes. Check their unit.",
    "Les durées sont toutes nulles, ou trop petites ou trop grandes pour être classées. Vérifiez l’unité.",
)
_FEW = Text(
    "Under 30 failures, the shape of a histogram is mostly chance. Use rank-table or life-fit.",
    "Sous 30 défaillances, l’allure d’un histogramme tient surtout du hasard. Utilisez "
    "rank-table ou life-fit.",
)
