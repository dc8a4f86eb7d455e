"""How a group's assets age: a Weibull hazard at a virtual age, times a gamma frailty per asset.

Without the frailty, assets that differ in level would pass for assets that improve with age.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln

from fiabilis_models.arrays import Floats
from fiabilis_models.fleet.records import Records
from fiabilis_models.repairable.process import Hpp, Kijima1, Kijima2, Law, Nhpp, Renewal, RepairableProcess

_REPAIR_EFFECTS, _PREVENTIVE_EFFECTS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0), (0.0, 0.5, 1.0)
_SHAPES, _FRAILTY_SHAPES = (0.4, 10.0), (0.1, 1000.0)
# Standard deviations of weak priors: of the log shape, and of the log effect of a level or of one standard
# deviation of a covariate. They keep a handful of failures from giving an absurd law.
_SHAPE_PRIOR, _EFFECT_PRIOR = 0.7, 0.7
_FAILURES_FOR_SHAPE = 3
_MOST_LEVELS, _FURTHEST = 20, 4.0


@dataclass(frozen=True)
class Effect:
    """Of one level of a covariate, or, with no level, of a numeric one."""

    covariate: str
    level: str | None
    centre: float
    spread: float
    coefficient: float = 0.0

    def column(self, records: Records) -> Floats:
        """An asset without a value is average; one far from the others counts as less far."""
        values = (record.covariates.get(self.covariate) for record in records.each)
        if self.level is None:
            known = [value if isinstance(value, float | int) else self.centre for value in values]
        else:
            known = [self.centre if value is None else float(value == self.level) for value in values]
        return np.asarray((np.array(known, float) - self.centre) / self.spread).clip(-_FURTHEST, _FURTHEST)


@dataclass(frozen=True)
class Ageing:
    family: str
    law: Law
    shape_error: float = 0.0
    """The standard error of the log shape."""
    pivot: float = 1.0
    """The age at which the hazard does not depend on the error in the shape."""
    effects: tuple[Effect, ...] = ()
    log_likelihood: float = 0.0

    @property
    def wears_out(self) -> bool:
        """At a one-sided risk of 5 %."""
        return math.log(self.law.shape) > 1.645 * self.shape_error

    def multipliers(self, records: Records) -> Floats:
        terms = (effect.coefficient * effect.column(records) for effect in self.effects)
        return np.exp(sum(terms, np.zeros(len(records))))

    def scales(self, levels: Floats, shapes: Floats | float) -> Floats:
        """Of the laws of these shapes whose hazard at the pivot is `levels` times this one's."""
        hazard = levels * self.law.shape * (self.pivot / self.law.scale) ** self.law.shape
        return np.asarray(self.pivot * (shapes / hazard) ** (1 / shapes))

    def shapes(self, deviates: Floats) -> Floats:
        """Plausible ones, from standard normal deviates."""
        return np.asarray(self.law.shape * np.exp(self.shape_error * deviates)).clip(*_SHAPES)

    def process(self, level: float) -> RepairableProcess:
        return self.of_law(self.law.shape, self.law.scale * level ** (-1 / self.law.shape))

    def of_law(self, shape: float, scale: float) -> RepairableProcess:
        if self.family == "hpp":
            return Hpp(1 / scale)
        if self.family in ("nhpp", "renewal"):
            return (Nhpp if self.family == "nhpp" else Renewal)(shape, scale)
        kijima = Kijima2 if self.law.whole_age else Kijima1
        return kijima(shape, scale, self.law.q, None if self.law.q_preventive == 1 else self.law.q_preventive)


def fit_ageing(records: Records, family: str, covariates: Sequence[str]) -> Ageing:
    """The best law of the family, or a constant rate if failures are too few to show a shape."""
    if not records.failures.any():
        return Ageing("hpp", Law(1.0, 2 * float(records.usage.sum()), 1.0, 1.0, False))
    if records.failures.sum() < _FAILURES_FOR_SHAPE:
        family = "hpp"
    effects = [effect for name in covariates for effect in _effects(records, name)]
    design = np.column_stack([np.ones(len(records)), *(effect.column(records) for effect in effects)])
    work = [(0.0, 0.0) if family == "renewal" else (1.0, 1.0)]
    if family.startswith("kijima"):
        preventive = _PREVENTIVE_EFFECTS if records.histories.has_preventive else (1.0,)
        work = list(product(_REPAIR_EFFECTS, preventive))
    laws = (Law(1.0, 1.0, q, q_preventive, family == "kijima2") for q, q_preventive in work)
    best = min((_Search(records, law, design, family != "hpp") for law in laws), key=lambda found: found.loss)
    log_shape, _, intercept, *coefficients = best.point.tolist()
    shape = math.exp(log_shape)
    return Ageing(
        family,
        best.law._replace(shape=shape, scale=best.pivot * math.exp(-intercept / shape)),
        best.shape_error() if family != "hpp" else 0.0,
        best.pivot,
        tuple(Effect(**vars(e) | {"coefficient": c}) for e, c in zip(effects, coefficients, strict=True)),
        -best.loss,
    )


def _effects(records: Records, name: str) -> list[Effect]:
    values = [record.covariates.get(name) for record in records.each]
    levels, counts = np.unique([value for value in values if isinstance(value, str)], return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_LEVELS]
    effects = [Effect(name, str(levels[at]), float(counts[at] / counts.sum()), 1.0) for at in commonest]
    numbers = np.array([value for value in values if isinstance(value, float | int)])
    with np.errstate(all="ignore"):
        if numbers.size and 0 < (spread := float(numbers.std())) < math.inf:
            effects.append(Effect(name, None, float(numbers.mean()), spread))
    return effects


class _Search:
    """Maximises the likelihood, frailties integrated out, for given effects of work.

    A point is the log shape, the log of the frailty's shape, the intercept and the coefficients.
    """

    def __init__(self, records: Records, law: Law, design: Floats, ages_matter: bool) -> None:
        rows = records.histories
        starts = law.virtual_ages(rows)
        self.law, self._design, self._failures = law, design, records.failures
        self.pivot = float(np.exp(np.log((starts + rows.gap)[rows.failed]).mean()))
        self._asset, starts = rows.asset[rows.watched], starts[rows.watched]
        self._log_end = np.log((starts + rows.gap[rows.watched]) / self.pivot)
        self._aged = starts > 0
        self._log_start = np.log(np.where(self._aged, starts / self.pivot, 1.0))
        start = np.zeros(2 + design.shape[1])
        start[1:3] = 1.0, math.log(self._failures.sum() * self.pivot / records.usage.sum())
        limits = [np.log(_SHAPES) if ages_matter else (0, 0), np.log(_FRAILTY_SHAPES), (-200, 200)]
        limits += [(-3, 3)] * (design.shape[1] - 1)
        found = minimize(self._loss, start, jac=True, method="L-BFGS-B", bounds=limits)
        self.point: Floats = found.x
        self.loss = float(found.fun) + self._failures.sum() * math.log(self.pivot)

    def shape_error(self) -> float:
        free = [0, *range(2, self.point.size)]
        steps = 1e-4 * np.eye(self.point.size)[free]
        slopes = [self._loss(self.point + step)[1] - self._loss(self.point - step)[1] for step in steps]
        variance = np.linalg.pinv(np.array(slopes)[:, free] / 2e-4)[0, 0]
        return math.sqrt(variance) if 0 < variance < _SHAPE_PRIOR**2 else _SHAPE_PRIOR

    def _loss(self, point: Floats) -> tuple[float, Floats]:
        shape, frailty, failures = math.exp(point[0]), math.exp(point[1]), self._failures
        end, start = np.exp(shape * self._log_end), np.exp(shape * self._log_start) * self._aged
        linear = self._design @ point[2:]
        level = np.exp(linear)
        hazard = level * np.bincount(self._asset, end - start, failures.size)
        slope = level * np.bincount(self._asset, end * self._log_end - start * self._log_start, failures.size)
        total, shrink = frailty + failures, np.log1p(hazard / frailty)
        own = total / (frailty + hazard)
        value = failures.sum() * (point[0] - point[1]) + failures @ linear - total @ shrink
        value += (gammaln(total) - gammaln(frailty)).sum()
        by_frailty = frailty * (digamma(total) - digamma(frailty) - shrink + 1 - own).sum()
        gradient = np.array(
            [failures.sum() - shape * own @ slope, by_frailty, *(failures - own * hazard) @ self._design]
        )
        pull = point / np.array([_SHAPE_PRIOR, np.inf, np.inf, *[_EFFECT_PRIOR] * (point.size - 3)]) ** 2
        return float(pull @ point / 2 - value), pull - gradient
