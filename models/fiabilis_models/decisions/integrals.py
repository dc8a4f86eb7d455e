"""Ages that follow a life distribution closely, and running integrals cut at those ages."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.text import say

Curve: TypeAlias = Callable[[Floats], Floats]

# Ages are kept in this range, so that products and ratios of two of them stay finite.
SHORTEST, LONGEST = 1e-120, 1e120
# Where failures matter, the probability of one grows by 8 % at most from an age to the next.
LIFE_LEVELS = np.concatenate([np.geomspace(1e-16, 1e-4, 60, endpoint=False), np.geomspace(1e-4, 40, 170)])
_FILL = 100
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def landmark_ages(life: LifeDistribution, levels: Floats = LIFE_LEVELS) -> Floats:
    """Increasing positive ages: where the cumulative hazard crosses each level, bends, and in between."""
    at_zero = float(life.cumulative_hazard(np.zeros(1))[0])
    ages = np.append(life.time_at(at_zero + levels), life.change_points())
    ages = ages[(ages > SHORTEST) & (ages < LONGEST)]
    if not ages.size or at_zero > 5 or _is_off_scale(life, at_zero):
        reason = say(
            "This model leaves no usable range of ages: its lives are almost all zero, or endless. "
            "Check its parameters and the unit of time.",
            "Ce modèle ne laisse aucune plage d’âges exploitable : ses durées de vie sont presque toutes "
            "nulles, ou sans fin. Vérifiez ses paramètres et l’unité de temps.",
        )
        raise InvalidInput(reason, "model")
    # Levels say nothing where the hazard is nil: before a first age, between two modes, on a plateau.
    return np.union1d(ages, np.geomspace(ages.min() / 2, ages.max() * 2, _FILL))


def _is_off_scale(life: LifeDistribution, at_zero: float) -> bool:
    """Whether many failures fall before the shortest age, or nearly all after the longest."""
    first, last, ever = life.cumulative_hazard(np.array([SHORTEST, LONGEST, np.finfo(float).max])) - at_zero
    return bool(first > 0.01 or (last < 1 and ever > 2 * last))


def integrate_pieces(curve: Curve, start: Floats, end: Floats) -> Floats:
    """The integral over each piece, by Gauss-Legendre in log time. The curve must be smooth inside."""
    half_width = np.log(end / start)[:, None] / 2
    time = start[:, None] * np.exp(half_width * (_NODES + 1))
    return np.asarray((curve(time.ravel()).reshape(time.shape) * time * half_width) @ _WEIGHTS)


class RunningIntegral:
    """The integral of a curve from 0 to any time. The curve is smooth between the knots."""

    def __init__(self, curve: Curve, knots: Floats) -> None:
        self._curve = curve
        self._knots = knots
        pieces = integrate_pieces(curve, knots[:-1], knots[1:])
        self._totals = np.cumsum(np.append(knots[0] * curve(knots[:1] / 2), pieces))

    def __call__(self, time: Floats) -> Floats:
        piece = np.searchsorted(self._knots, time, side="right") - 1
        early = piece < 0
        piece[early] = 0
        start = self._knots[piece]
        value: Floats = self._totals[piece] + integrate_pieces(self._curve, start, np.maximum(time, start))
        if early.any():
            value[early] = time[early] * self._curve(time[early] / 2)
        return value


def mean_life(life: LifeDistribution) -> float:
    """The mean, a life below zero counting as a failure at once."""
    mean = life.mean()
    if math.isinf(mean) or life.unreliability(np.zeros(1))[0] == 0:
        return mean
    ages = landmark_ages(life)
    return float(RunningIntegral(life.reliability, ages)(ages[-1:])[0])
