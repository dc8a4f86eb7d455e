"""P-values by parametric bootstrap: simulate from the model, observe alike, refit, and measure again."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable, Refusal
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.goodness.distances import TESTS, Comparison, classes_for
from fiabilis_models.life.goodness.scheme import Scheme, imputed, inspections, seen_at
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Percent, Text, say

Refit: TypeAlias = Callable[[LifeSample], LifeDistribution]

# After this many resamples, p-values that are all above the second figure need no more digits.
_FIRST_LOOK, _CLEARLY_HIGH = 199, 0.3
# Distances that differ by rounding alone are ties.
_TIE = 1e-9
# Under this many failures, even a clearly wrong family usually passes.
_ENOUGH_FAILURES = 20


@dataclass(frozen=True)
class Evidence:
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Goodness:
    tests: dict[str, Evidence]
    """By the names in `TESTS`. The chi-square is left out if there are too few failures."""
    p_value: float
    """Of the tests taken together, so that making three does not triple the false alarms."""
    resamples: int
    comparison: Comparison
    caveats: tuple[Caveat, ...]


def goodness_of_fit(
    sample: LifeSample,
    life: LifeDistribution,
    refit: Refit | None = None,
    fitted_parameters: int = 0,
    resamples: int = 999,
    seed: int = 0,
    progress: Progress = silent,
) -> Goodness:
    """`refit` is how `life` was fitted to the sample; None if it owes nothing to it.

    The work grows with the number of units, not of rows: the caller bounds it.
    """
    _require_something_to_test(sample, fitted_parameters)
    rng = np.random.default_rng(seed)
    caveats = [Caveat("low_power", _LOW_POWER)] if sample.failures < _ENOUGH_FAILURES else []
    if sample.bracketed.any() and inspections(sample) is None:
        sample = imputed(sample, life, rng)
        life = refit(sample) if refit else life
        caveats.append(Caveat("imputed_times", _IMPUTED))
    scheme, classes = Scheme.of(sample), classes_for(sample.failures)
    comparison = Comparison.of(sample, life, scheme.inspections)
    tests = TESTS if classes else TESTS[:-1]
    rows = [comparison.distances(classes)[: len(tests)]]
    for attempt in range(1, 2 * resamples + 1):
        progress(min(max(len(rows) / resamples, attempt / (2 * resamples)), 1.0))
        simulated = scheme.simulate(life, rng)
        # The real sample has failures and could be fitted: so must those that it is compared with.
        if not simulated.failures:
            continue
        try:
            refitted = refit(simulated) if refit else life
        except Refusal:
            continue
        rows.append(Comparison.of(simulated, refitted, scheme.inspections).distances(classes)[: len(tests)])
        done = len(rows) - 1
        if done == resamples or (done == _FIRST_LOOK and _p_values(np.array(rows)).min() > _CLEARLY_HIGH):
            break
    else:
        raise NotEstimable(_unlike(len(rows) / (2 * resamples)))
    *each, together = _p_values(np.array(rows)).tolist()
    evidence = dict(zip(tests, map(Evidence, rows[0].tolist(), each), strict=True))
    return Goodness(evidence, together, len(rows) - 1, comparison, tuple(caveats))


def _p_values(distances: Floats) -> Floats:
    """Of the first row among all: for each column, then for Fisher's combination of the columns."""
    each = np.array([_share_as_large(column) for column in distances.T])
    return np.append(each[:, 0], _share_as_large(-np.log(each).sum(axis=0))[0])


def _share_as_large(values: Floats) -> Floats:
    smaller = np.searchsorted(np.sort(values), values - _TIE * np.abs(values))
    share: Floats = (values.size - smaller) / values.size
    return share


def _require_something_to_test(sample: LifeSample, fitted_parameters: int) -> None:
    ages = np.unique(seen_at(sample).time[sample.failed]).size
    if (schedule := inspections(sample)) is not None and fitted_parameters:
        # If every unit has failed by the last inspection, the fraction failed there says nothing.
        ages = schedule.size - 1 - int(not (sample.time == schedule[-1]).any())
    if ages <= fitted_parameters:
        reason = say(
            "The data give {ages} distinct age(s) of failure, and a test of this model needs {needed}. With "
            "fewer, it would agree with any data.",
            "Les données fournissent {ages} âge(s) de défaillance distinct(s), et il en faut {needed} pour "
            "tester ce modèle. En deçà, il s’accorderait avec n’importe quelles données.",
            ages=ages,
            needed=fitted_parameters + 1,
        )
        raise NotEstimable(reason, "data")


def _unlike(share: float) -> Text:
    return say(
        "Only about {share} of the samples simulated from the model had enough failures to be fitted and "
        "compared. Check the model and the unit of time, or try a simpler family.",
        "Seuls {share} environ des échantillons simulés selon le modèle comptaient assez de défaillances "
        "pour être ajustés et comparés. Vérifiez le modèle et l’unité de temps, ou essayez une loi plus "
        "simple.",
        share=Percent(share),
    )


_LOW_POWER = Text(
    "Under 20 failures these tests rarely detect a wrong model: passing them says little.",
    "Sous 20 défaillances, ces tests détectent rarement un modèle faux : les réussir prouve peu de chose.",
)
_IMPUTED = Text(
    "The units do not share one inspection schedule, so each failure was placed at random in its interval, "
    "as the model would. The p-values depend on the seed, and wide intervals hide a wrong model.",
    "Les unités n’ont pas un calendrier d’inspection commun : chaque défaillance a été placée au hasard dans "
    "son intervalle, selon le modèle. Les valeurs p dépendent de la graine, et de larges intervalles "
    "masquent un modèle faux.",
)
