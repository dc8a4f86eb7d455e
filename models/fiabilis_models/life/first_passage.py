"""Lives that end when accumulating damage first passes a threshold, as in fatigue.

Both families turn on the normal score `drift * sqrt(t) - barrier / sqrt(t)`. The functions here
broadcast over drifts, barriers and times, so that a fit can try many models in one call.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_positive
from fiabilis_models.life.distribution import LifeDistribution, log_of
from fiabilis_models.life.normal import score_at, standard_cumulative_hazard, standard_log_hazard

# Past this score two scaled error functions agree in too many digits to be subtracted.
_FAR_SCORE = 1e4
_LARGE = 1e300
_NEWTON_STEPS = 40


def fatigue_log_hazard(drift: Floats | float, barrier: Floats | float, time: Floats) -> Floats:
    score, mirrored = _scores(drift, barrier, time)
    with np.errstate(divide="ignore", invalid="ignore"):
        inside = standard_log_hazard(score) + np.log(mirrored / 2) - np.log(np.minimum(time, _LARGE))
    return np.where(time > 0, inside, -np.inf)


def fatigue_cumulative_hazard(drift: Floats | float, barrier: Floats | float, time: Floats) -> Floats:
    return np.where(np.isinf(time), np.inf, standard_cumulative_hazard(_scores(drift, barrier, time)[0]))


def passage_log_hazard(drift: Floats | float, barrier: Floats | float, time: Floats) -> Floats:
    score, _ = _scores(drift, barrier, time)
    with np.errstate(divide="ignore", invalid="ignore"):
        density_factor = np.log(barrier) - 1.5 * np.log(np.minimum(time, _LARGE))
        inside = standard_log_hazard(score) + density_factor - _log_never_crossed(drift, barrier, time)
    return np.where(time > 0, inside, -np.inf)


def passage_cumulative_hazard(drift: Floats | float, barrier: Floats | float, time: Floats) -> Floats:
    return fatigue_cumulative_hazard(drift, barrier, time) - _log_never_crossed(drift, barrier, time)


def _scores(drift: Floats | float, barrier: Floats | float, time: Floats) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        root = np.sqrt(np.minimum(time, _LARGE))
        return drift * root - barrier / root, drift * root + barrier / root


def _log_never_crossed(drift: Floats | float, barrier: Floats | float, time: Floats) -> Floats:
    """Of the paths that are under the threshold now, the share that has always been."""
    score, mirrored = _scores(drift, barrier, time)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        near = np.log1p(-np.minimum(erfcx(mirrored / math.sqrt(2)) / erfcx(score / math.sqrt(2)), 1))
        far = np.log(2 * barrier / mirrored) - 0.5 * np.log(np.minimum(time, _LARGE))
    return np.where(score > _FAR_SCORE, far, near)


def _time_of_score(score: Floats, shape: float) -> Floats:
    """For a Birnbaum-Saunders of scale 1, whose score is 2 sinh(log(t) / 2) / shape."""
    with np.errstate(over="ignore"):
        time: Floats = np.exp(2 * np.arcsinh(shape * score / 2))
        return time


def _in_units_of(unit: float, time: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return time / unit


@dataclass(frozen=True)
class BirnbaumSaunders(LifeDistribution):
    """F(t) = Phi((sqrt(t / scale) - sqrt(scale / t)) / shape). The scale is the median."""

    family = "birnbaum_saunders"
    broadcasts = True

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, scale=self.scale)

    def log_hazard(self, time: Floats) -> Floats:
        standard = fatigue_log_hazard(1 / self.shape, 1 / self.shape, _in_units_of(self.scale, time))
        return standard - log_of(self.scale)

    def cumulative_hazard(self, time: Floats) -> Floats:
        return fatigue_cumulative_hazard(1 / self.shape, 1 / self.shape, _in_units_of(self.scale, time))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.scale * _time_of_score(score_at(cumulative_hazard), self.shape)

    def mean(self) -> float:
        return self.scale * (1 + self.shape * self.shape / 2)

    def standard_deviation(self) -> float:
        return self.scale * self.shape * math.sqrt(1 + 1.25 * self.shape * self.shape)


@dataclass(frozen=True)
class InverseGaussian(LifeDistribution):
    """The mean is `mu` and the variance mu^3 / shape: both parameters are in the unit of time."""

    family = "inverse_gaussian"

    mu: float
    shape: float

    def __post_init__(self) -> None:
        require_positive(mu=self.mu, shape=self.shape)

    def log_hazard(self, time: Floats) -> Floats:
        drift = self._drift()
        return passage_log_hazard(drift, drift, _in_units_of(self.mu, time)) - math.log(self.mu)

    def cumulative_hazard(self, time: Floats) -> Floats:
        drift = self._drift()
        return passage_cumulative_hazard(drift, drift, _in_units_of(self.mu, time))

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        """Newton's method on log H against log t, from the Birnbaum-Saunders time, which is never earlier."""
        drift = self._drift()
        time = _time_of_score(score_at(cumulative_hazard), 1 / drift)
        inside = (cumulative_hazard > 0) & np.isfinite(cumulative_hazard)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            for _ in range(_NEWTON_STEPS):
                reached = passage_cumulative_hazard(drift, drift, time)
                slope = np.exp(passage_log_hazard(drift, drift, time)) * time / reached
                step = np.where(inside, np.log(cumulative_hazard / reached) / slope, 0.0)
                time = time * np.exp(np.clip(step, -2, 2))
                if np.all(np.abs(step) < 1e-8):
                    lives: Floats = self.mu * time
                    return lives
        return super().time_at(cumulative_hazard)

    def mean(self) -> float:
        return self.mu

    def standard_deviation(self) -> float:
        return self.mu / self._drift()

    def _drift(self) -> float:
        return math.sqrt(self.shape) / math.sqrt(self.mu)
