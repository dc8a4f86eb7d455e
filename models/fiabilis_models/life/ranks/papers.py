"""Probability papers: the scales on which a family's distribution function is a straight line."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr, ndtri_exp

from fiabilis_models.arrays import Floats


@dataclass(frozen=True)
class ProbabilityScale:
    """Heights are computed from the cumulative hazard, which keeps its digits in both tails."""

    name: str
    _from_hazard: Callable[[Floats], Floats]
    _to_probability: Callable[[Floats], Floats]

    def height_at(self, cumulative_hazard: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._from_hazard(cumulative_hazard)

    def height(self, probability: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._from_hazard(-np.log1p(-probability))

    def probability(self, height: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self._to_probability(height)


def _log_unreliability(hazard: Floats) -> Floats:
    return np.where(hazard < 1, np.log(-np.expm1(-hazard)), np.log1p(-np.exp(-hazard)))


SCALES = {
    scale.name: scale
    for scale in (
        ProbabilityScale("exponential", lambda hazard: hazard, lambda height: -np.expm1(-height)),
        ProbabilityScale("weibull", np.log, lambda height: -np.expm1(-np.exp(height))),
        ProbabilityScale("normal", lambda hazard: -ndtri_exp(-hazard), ndtr),
        ProbabilityScale("logistic", lambda hazard: hazard + _log_unreliability(hazard), expit),
        ProbabilityScale(
            "gumbel",
            lambda hazard: -np.log(-_log_unreliability(hazard)),
            lambda height: np.exp(-np.exp(-height)),
        ),
    )
}


@dataclass(frozen=True)
class Paper:
    """On it, time (or its logarithm) = centre + spread * height."""

    scale: ProbabilityScale
    log_time: bool
    parameters: Callable[[float, float], dict[str, float]]
    """The family's parameters, from the line's centre and spread."""
    through_origin: bool = False


def _shape_and_scale(centre: float, spread: float) -> dict[str, float]:
    return {"shape": 1 / spread, "scale": math.exp(min(max(centre, -744.0), 709.0))}


def _mean_and_deviation(centre: float, spread: float) -> dict[str, float]:
    return {"mu": centre, "sigma": spread}


PAPERS = {
    "exponential": Paper(SCALES["exponential"], False, lambda _, spread: {"rate": 1 / spread}, True),
    "weibull": Paper(SCALES["weibull"], True, _shape_and_scale),
    "weibull3": Paper(SCALES["weibull"], True, _shape_and_scale),
    "normal": Paper(SCALES["normal"], False, _mean_and_deviation),
    "lognormal": Paper(SCALES["normal"], True, _mean_and_deviation),
    "gumbel": Paper(SCALES["gumbel"], False, lambda centre, spread: {"location": centre, "scale": spread}),
    "loglogistic": Paper(SCALES["logistic"], True, _shape_and_scale),
}
