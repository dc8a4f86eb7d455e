"""The Kaplan-Meier and Nelson-Aalen estimates, with late entry and counts."""

from typing import Literal, TypeAlias

import numpy as np
from scipy.special import betaincinv

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.model_free.curve import Estimator, StepCurve, spread_rows
from fiabilis_models.life.model_free.risk import RiskTable
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import normal_level
from fiabilis_models.text import Text, say

BoundsMethod: TypeAlias = Literal["beta_product", "log_log"]

# A failure among fewer units than this moves the whole rest of the curve by over a fifth.
_SMALL_RISK_SET = 5


def product_limit(
    sample: LifeSample,
    confidence: float = 0.9,
    estimator: Estimator = "kaplan_meier",
    bounds: BoundsMethod = "beta_product",
    most_rows: int | None = None,
) -> StepCurve:
    """One row per distinct age, suspensions included, or a selection of about `most_rows` of them."""
    if sample.bracketed.any():
        raise NotEstimable(_BRACKETED, "method")
    table = RiskTable.of(sample)
    if not table.time.size:
        raise NotEstimable(_NEVER_WATCHED, "data.entry")
    rows = spread_rows(table.time.size, most_rows)
    with np.errstate(divide="ignore"):
        if estimator == "nelson_aalen":
            hazard = np.cumsum(table.failures / table.at_risk)
            variance = np.cumsum(table.failures / table.at_risk**2)
        else:
            hazard = np.abs(table.log_reliability())
            variance = np.cumsum(table.failures / (table.at_risk * (table.at_risk - table.failures)))
    if bounds == "log_log":
        lower, upper = _log_log(hazard[rows], variance[rows], confidence)
    else:
        lower, upper = _beta_product(table, rows, (1 - confidence) / 2)
    time, hazard = table.time[rows], hazard[rows]
    caveats = (*late_entry(sample), *_thin_start(table))
    if estimator == "nelson_aalen" and ((table.failures > 1) & (table.failures > table.at_risk / 5)).any():
        caveats += (Caveat("tied_times", _TIED),)
    return StepCurve(estimator, time, time, hazard, np.exp(-hazard), lower, upper, caveats)


def late_entry(sample: LifeSample) -> tuple[Caveat, ...]:
    first = float(sample.entry.min())
    if first == 0:
        return ()
    detail = say(
        "No unit was watched before the age {age}: the curve is that of units which reached it.",
        "Aucune unité n’a été observée avant l’âge {age} : la courbe est celle des unités qui l’ont atteint.",
        age=first,
    )
    return (Caveat("late_entry", detail),)


def _log_log(hazard: Floats, variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Normal bounds on the logarithm of the cumulative hazard; none while reliability is 1 or 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        factor = np.exp(normal_level(confidence) * np.sqrt(variance) / hazard)
        return np.exp(-hazard * factor), np.exp(-hazard / factor)


def _beta_product(table: RiskTable, rows: Ints, tail: float) -> tuple[Floats, Floats]:
    """Fay, Brittain and Proschan (2013), by matching moments. Without suspensions it is Clopper-Pearson.

    Reliability at a failure is a product of beta variables. The lower bound supposes one more failure,
    among the units still at risk.
    """
    survivors = table.at_risk - table.failures
    hazard = np.cumsum(np.log1p(table.failures / (survivors + 1)))[rows]
    spread = np.cumsum(np.log1p(table.failures / ((survivors + 1) * (table.at_risk + 2))))[rows]
    remaining = np.minimum(survivors, np.append(table.at_risk[1:], np.inf))[rows]
    with np.errstate(divide="ignore", invalid="ignore"):
        next_hazard, next_spread = np.log1p(1 / remaining), np.log1p(1 / (remaining * (remaining + 2)))
        lower = _beta_quantile(hazard + next_hazard, spread + next_spread, tail)
        upper = _beta_quantile(hazard, spread, 1 - tail)
    exhausted = np.logical_or.accumulate(survivors == 0)[rows]
    return np.where(exhausted, 0.0, lower), np.where(hazard > 0, upper, 1.0)


def _beta_quantile(hazard: Floats, spread: Floats, level: float) -> Floats:
    """Of the beta law with mean exp(-hazard) and second moment exp(spread) times the squared mean."""
    size = np.expm1(hazard) / np.expm1(spread) - 1
    quantile: Floats = betaincinv(size * np.exp(-hazard), -size * np.expm1(-hazard), level)
    return quantile


def _thin_start(table: RiskTable) -> tuple[Caveat, ...]:
    """With late entry, an early failure among a handful of units drags down all that follows."""
    later = np.maximum.accumulate(table.at_risk[::-1])[::-1]
    small = (table.at_risk < _SMALL_RISK_SET) & (later >= 2 * table.at_risk)
    wiped_out = (table.at_risk == table.failures) & (table.time < table.time[-1])
    thin = (table.failures > 0) & (small | wiped_out)
    if not thin.any():
        return ()
    detail = say(
        "Very few units were watched at the failure of age {age}, which pulls down all the rest of the "
        "curve. Start it after that age with from_age, or fit a model.",
        "Très peu d’unités étaient observées lors de la défaillance d’âge {age}, ce qui abaisse toute la "
        "suite de la courbe. Commencez-la après cet âge avec from_age, ou ajustez un modèle.",
        age=float(table.time[thin][-1]),
    )
    return (Caveat("small_risk_set", detail),)


_BRACKETED = Text(
    "Some failures are only known between two inspections. Use the method turnbull.",
    "Certaines défaillances ne sont connues qu’entre deux inspections. Utilisez la méthode turnbull.",
)
_TIED = Text(
    "Many units fail at one same age, where Nelson-Aalen overstates reliability. Use kaplan_meier.",
    "Beaucoup d’unités défaillent au même âge, où Nelson-Aalen surestime la fiabilité. Utilisez "
    "kaplan_meier.",
)
_NEVER_WATCHED = Text(
    "Every unit leaves observation at the age at which it enters. Check entry and time.",
    "Chaque unité quitte l’observation à l’âge où elle y entre. Vérifiez entry et time.",
)
