"""Newton's method that can tell a maximum from a likelihood which rises for ever."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.progress import Progress, silent

# Log-likelihood, score and information. Outside the domain the first is not finite.
Derivatives: TypeAlias = tuple[float, Floats, Floats]

_MOST_EVALUATIONS = 150
_MOST_HALVINGS = 12
# The search stops when a full step promises less than this gain in log-likelihood.
_SMALLEST_GAIN = 1e-9
# At a maximum the next step is negligible. Where a coefficient diverges it moves the log hazard by
# about 1 however far the search has gone (Therneau and Grambsch's test, as in R's survival).
_DIVERGING_STEP = 0.02


@dataclass(frozen=True, eq=False)
class Summit:
    point: Floats
    value: float
    start_value: float
    information: Floats
    next_step: Floats

    def diverging(self, span: Floats | float) -> Flags:
        return np.asarray(~(np.abs(self.next_step) * span < _DIVERGING_STEP))

    def covariance(self) -> Floats:
        return inverse(self.information)


def maximise(evaluate: Callable[[Floats], Derivatives], start: Floats, progress: Progress = silent) -> Summit:
    point, (value, score, information) = start, _checked(evaluate, start)
    if value == -np.inf:
        return Summit(start, value, value, np.eye(start.size), np.ones(start.size))
    start_value, step, halvings = value, inverse(information) @ score, 0
    for evaluation in range(_MOST_EVALUATIONS):
        if score @ step < _SMALLEST_GAIN or np.abs(step).max() < 1e-9 or halvings > _MOST_HALVINGS:
            break
        progress(1 - 0.7**evaluation)
        reach = min(1.0, max(5.0, np.abs(point).max()) / np.abs(step).max())
        trial = point + step * reach / 2**halvings
        found = _checked(evaluate, trial)
        if found[0] >= value - 1e-13 * abs(value):
            point, (value, score, information), halvings = trial, found, 0
            step = inverse(information) @ score
        else:
            halvings += 1
    return Summit(point + step if np.abs(step).max() < 1e-4 else point, value, start_value, information, step)


def inverse(information: Floats) -> Floats:
    """Always positive definite, so that a step climbs even where the surface is not concave."""
    values, vectors = np.linalg.eigh(information)
    values = np.maximum(np.abs(values), 1e-15 * np.abs(values).max() + 1e-100)
    return np.asarray((vectors / values) @ vectors.T)


def _checked(evaluate: Callable[[Floats], Derivatives], point: Floats) -> Derivatives:
    with np.errstate(all="ignore"):
        value, score, information = evaluate(point)
    usable = np.isfinite(value) and np.abs(score).max() < 1e100 and np.abs(information).max() < 1e100
    return value if usable else -np.inf, score, information
