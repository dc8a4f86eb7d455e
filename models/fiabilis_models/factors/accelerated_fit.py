"""Fitting an accelerated test. Under steps, time at each stress adds up (Nelson's cumulative exposure)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import log_ndtr

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.factors.accelerated import AcceleratedLife, Stress
from fiabilis_models.factors.coding import Coding, Factor
from fiabilis_models.factors.conditional import LARGEST_LOG
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.inference import (
    ChiSquareTest,
    EstimateError,
    Estimates,
    Regression,
    require_failures,
    require_shape,
    thin_data,
)
from fiabilis_models.factors.newton import Derivatives, Summit, maximise
from fiabilis_models.factors.stress_plan import StressPlan
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.text import Text, say

Distribution: TypeAlias = Literal["weibull", "lognormal", "exponential"]

_STEP = 1e-5
# Failure mechanisms have activation energies of about 0.2 to 1.5 eV: beyond these, suspect the units.
_PLAUSIBLE_ENERGIES = (0.05, 3.0)


@dataclass(frozen=True, eq=False)
class _Reached:
    """Where each unit stands at some age: z = shape (log equivalent age - location)."""

    z: Floats
    log_age: Floats
    shares: Floats
    log_reliability: Floats
    log_hazard: Floats
    hazard: Floats
    hazard_slope: Floats


class _Likelihood:
    """Of log shape, the location at the centre, and the coefficients of `matrix`, one column per setting."""

    def __init__(
        self, sample: LifeSample, plan: StressPlan, matrix: Floats, distribution: Distribution
    ) -> None:
        self.sample, self.plan, self.matrix, self.distribution = sample, plan, matrix, distribution
        self.at_time = plan.durations(sample.time)
        self.at_entry = plan.durations(sample.entry) if sample.entry.any() else None
        self.at_upper = plan.durations(np.nan_to_num(sample.time_upper)) if sample.bracketed.any() else None
        self.last_setting = plan.setting_at(sample.time)

    def maximum(self, free: Sequence[int], start: Floats, progress: Progress) -> Summit:
        """Over the `free` parameters, the others staying at `start`. The curvature is by differences."""
        moves = np.eye(start.size)[free]

        def evaluate(values: Floats) -> Derivatives:
            point = start.copy()
            point[free] = values
            value, score = self.score(point)
            bends = [
                self.score(point - _STEP * move)[1] - self.score(point + _STEP * move)[1] for move in moves
            ]
            information = np.array(bends)[:, free] / (2 * _STEP)
            return value, score[free], (information + information.T) / 2

        return maximise(evaluate, start[free], progress)

    def score(self, point: Floats) -> tuple[float, Floats]:
        sample, exact = self.sample, self.sample.count * self.sample.exact
        now, log_speed = self._reached(point, self.at_time), point[2:] @ self.matrix
        density = point[0] + now.log_hazard - now.log_age + log_speed[self.last_setting]
        value = sample.count @ now.log_reliability + exact @ np.where(sample.exact, density, 0.0)
        pull = exact * now.hazard_slope - sample.count * now.hazard
        score = np.zeros(point.size)
        if self.at_entry is not None:
            entered = self._reached(point, self.at_entry)
            value -= sample.count @ entered.log_reliability
            score += self._through(point, entered, sample.count * entered.hazard)
        if self.at_upper is not None:
            upper, bracketed = self._reached(point, self.at_upper), sample.count * sample.bracketed
            added = np.where(sample.bracketed, now.log_reliability - upper.log_reliability, 1.0)
            value += bracketed @ np.log(-np.expm1(-added))
            pull -= bracketed * now.hazard / np.expm1(added)
            score += self._through(point, upper, bracketed * upper.hazard / np.expm1(added))
        score += self._through(point, now, pull)
        score[0] += exact.sum()
        score[2:] += self.matrix[:, self.last_setting] @ exact
        score[2:] -= self.matrix @ self.plan.per_setting(now.shares * exact[:, None])
        return float(value), score

    def _through(self, point: Floats, reached: _Reached, pull: Floats) -> Floats:
        """The score of terms whose derivatives with respect to z are `pull`."""
        shape = np.exp(point[0])
        by_setting = self.plan.per_setting(reached.shares * pull[:, None])
        return np.array([pull @ reached.z, -shape * pull.sum(), *(shape * self.matrix @ by_setting)])

    def _reached(self, point: Floats, durations: Floats) -> _Reached:
        exposures = durations * np.exp(point[2:] @ self.matrix)[self.plan.setting]
        aged = durations.any(axis=1)
        age = np.where(aged, exposures.sum(axis=1), 1.0)
        z = np.where(aged, np.exp(point[0]) * (np.log(age) - point[1]), 0.0)
        if self.distribution == "lognormal":
            log_reliability = log_ndtr(-z)
            log_hazard = -(z**2 + math.log(2 * math.pi)) / 2 - log_reliability
            slope = np.exp(log_hazard) - z
        else:
            log_reliability, log_hazard, slope = -np.exp(z), z, np.ones(z.size)
        shares = exposures / age[:, None]
        return _Reached(
            z, np.log(age), shares, aged * log_reliability, log_hazard, aged * np.exp(log_hazard), slope
        )


def fit_accelerated(
    sample: LifeSample,
    plan: StressPlan,
    stresses: Sequence[Stress],
    distribution: Distribution = "weibull",
    confidence: float = 0.9,
    progress: Progress = silent,
) -> Regression[AcceleratedLife]:
    require_failures(sample)
    reached = np.fmax(sample.time, sample.time_upper)
    tested = plan.per_setting(plan.durations(reached)) > 0
    stresses = [
        replace(stress, lowest=float(levels[tested].min()), highest=float(levels[tested].max()))
        for stress, levels in zip(stresses, plan.settings, strict=True)
    ]
    severities = np.array(
        [stress.severity(levels) for stress, levels in zip(stresses, plan.settings, strict=True)]
    )
    names = [stress.name for stress in stresses]
    design = Design.coded(
        Coding(tuple(map(Factor, names))), dict(zip(names, severities[:, tested], strict=True))
    )
    matrix = np.where(tested, (severities - design.centre[:, None]) / design.spread[:, None], 0.0)
    likelihood = _Likelihood(sample, plan, matrix, distribution)

    point = np.zeros(len(names) + 2)
    point[1] = math.log(reached.max()) + math.log(sample.count @ (reached / reached.max()) / sample.failures)
    free = list(range(distribution == "exponential", point.size))
    # The exponential is concave, so it gives a safe start.
    point[1:] = likelihood.maximum(list(range(1, point.size)), point, stage(progress, 0, 0.4)).point
    summit = likelihood.maximum(free, point, stage(progress, 0.4, 0.9))
    point[free] = summit.point
    diverging = np.zeros(point.size, dtype=bool)
    diverging[free] = summit.diverging(
        np.append([1, 1], design.span)[free] * max(1.0, math.exp(min(point[0], 5)))
    )
    covariance = np.zeros((point.size, point.size))
    covariance[np.ix_(free, free)] = summit.covariance()
    require_shape(math.exp(min(point[0], 50)), bool(covariance[0, 0] > 1e4))

    unstressed = np.append([0.0, point[1]], np.zeros(len(names)))
    null = likelihood.maximum(free[: -len(names)], unstressed, stage(progress, 0.9, 1))
    fit = _regression(
        design, stresses, distribution, point, covariance, diverging, sample.failures, confidence
    )
    return replace(
        fit,
        log_likelihood=summit.value,
        caveats=thin_data(sample, design) + _doubts(fit, plan.settings[:, tested]),
        likelihood_ratio_test=ChiSquareTest.of(2 * (summit.value - null.value), len(names)),
    )


def _regression(
    design: Design,
    stresses: Sequence[Stress],
    distribution: Distribution,
    point: Floats,
    covariance: Floats,
    diverging: Flags,
    failures: float,
    confidence: float,
) -> Regression[AcceleratedLife]:
    log_scale = float(point[1]) + design.offset(point[2:])
    # The life in use is the whole point of the test, and a diverging coefficient leaves it arbitrary.
    if diverging.any() or abs(log_scale) > LARGEST_LOG:
        raise NotEstimable(_NO_ACCELERATION, "data")
    model = AcceleratedLife(
        scale=math.exp(log_scale),
        coefficients=design.coefficients(point[2:]),
        stresses=tuple(stresses),
        shape=math.exp(point[0]) if distribution == "weibull" else None,
        sigma=math.exp(-point[0]) if distribution == "lognormal" else None,
    )
    jacobian = np.diag(np.append([1.0, 1.0], 1 / design.spread))
    jacobian[1, 2:] = design.centre / design.spread
    uncertainty = (
        EstimateError(covariance)
        if distribution == "exponential"
        else EstimateError.observed(covariance, failures)
    )
    estimates = Estimates(uncertainty, confidence)
    if spread := model.shape or model.sigma:
        estimates.add_positive("shape" if model.shape else "sigma", spread, jacobian[0])
    estimates.add_positive("scale", model.scale, jacobian[1])
    return estimates.regression(model, point[2:], design, diverging[2:], jacobian)


def _doubts(fit: Regression[AcceleratedLife], settings: Floats) -> tuple[Caveat, ...]:
    caveats = []
    for stress, levels in zip(fit.model.stresses, settings, strict=True):
        value, interval = fit.model.coefficients[stress.name], fit.intervals[f"coefficients.{stress.name}"]
        if not interval.lower > 0:
            caveats.append(Caveat("no_acceleration", say(*_NOT_SHOWN, name=stress.name)))
        elif stress.law == "arrhenius" and not _PLAUSIBLE_ENERGIES[0] < value < _PLAUSIBLE_ENERGIES[1]:
            caveats.append(Caveat("implausible_energy", say(*_IMPLAUSIBLE, name=stress.name, energy=value)))
        if np.unique(levels).size < 3:
            caveats.append(Caveat("law_untested", say(*_TWO_LEVELS, name=stress.name)))
    return tuple(caveats)


_NO_ACCELERATION = Text(
    "The test does not determine the life in use. It needs failures at two or more levels of each stress; "
    "check also the levels in use and their units.",
    "L’essai ne détermine pas la durée de vie en service. Il faut des défaillances à deux niveaux de "
    "chaque contrainte ; vérifiez aussi les niveaux en service et leurs unités.",
)
_NOT_SHOWN = (
    "The test does not show that a higher {name} shortens life.",
    "L’essai ne montre pas qu’un niveau plus élevé de {name} raccourcit la durée de vie.",
)
_IMPLAUSIBLE = (
    "An activation energy of {energy} eV is implausible for {name}. Check its unit: celsius or kelvin.",
    "Une énergie d’activation de {energy} eV est peu plausible pour {name}. "
    "Vérifiez son unité : celsius ou kelvin.",
)
_TWO_LEVELS = (
    "{name} was tested at two levels only. Any law goes through two points, so this one is not checked.",
    "{name} n’a été essayé qu’à deux niveaux. Toute loi passe par deux points : celle-ci n’est pas vérifiée.",
)
