"""Training the network by Levenberg-Marquardt, with the weight decay chosen by MacKay's evidence (1992)."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput
from fiabilis_models.factors.conditional import exponential_of
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.network import Neural
from fiabilis_models.factors.weibull_likelihood import RowTerms, WeibullRows
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import say

MAX_WEIGHTS = 1000
# Rows times weights squared, which is what one step costs: about 0.1 s.
MAX_WORK = 1e9
_STEPS = 60
# The evidence means little until the weights have left their random start.
_STEPS_AT_FIRST_PENALTY = 4
_PENALTIES = (1e-6, 1e4)
_DAMPINGS = 12


@dataclass(frozen=True)
class NetworkOptions:
    """`penalty` is the weight decay; None lets the data choose it."""

    hidden_units: int = 20
    penalty: float | None = None
    seed: int = 0

    def require_affordable(self, design: Design) -> None:
        weights = self.hidden_units * (len(design.matrix) + 2)
        if weights > MAX_WEIGHTS or design.rows * max(weights, 50) ** 2 > MAX_WORK:
            reason = say(*_TOO_LARGE, weights=weights, rows=design.rows, most=MAX_WEIGHTS, work=MAX_WORK)
            raise InvalidInput(reason, "hidden_units")


class Loss(Protocol):
    """What the network's output is fitted to."""

    first_penalty: float

    def start(self) -> tuple[float, float]:
        """A shape and an output bias."""

    def terms(self, shape: float, level: Floats) -> RowTerms: ...

    def dispersion(self, value: float, effective_weights: float) -> float:
        """The variance that the log-likelihood `value` should be divided by."""


class LifeLoss:
    first_penalty = 1.0

    def __init__(self, rows: WeibullRows) -> None:
        self.rows = rows

    def start(self) -> tuple[float, float]:
        shape, level = self.rows.maximum(np.empty((0, self.rows.exact.size))).point
        return (float(shape), float(level)) if 0.1 < shape < 20 else self.rows.start()

    def terms(self, shape: float, level: Floats) -> RowTerms:
        return self.rows.terms(shape, level)

    def dispersion(self, value: float, effective_weights: float) -> float:
        return 1.0


class SquaredLoss:
    """For targets of mean 0 and variance about 1. The shape plays no part and stays at 1."""

    first_penalty = 0.05

    def __init__(self, target: Floats, weight: Floats) -> None:
        self.target, self.weight = target, weight

    def start(self) -> tuple[float, float]:
        return 1.0, 0.0

    def terms(self, shape: float, level: Floats) -> RowTerms:
        miss, zero = self.target - level, np.zeros(level.size)
        return RowTerms(-self.weight * miss**2 / 2, self.weight * miss, zero, -self.weight, zero, zero - 1)

    def dispersion(self, value: float, effective_weights: float) -> float:
        return -2 * value / max(self.target.size - 1 - effective_weights, 1.0)


@dataclass(frozen=True, eq=False)
class Network:
    """`point` is the shape, the output bias, the output weights, then each unit's bias and weights."""

    point: Floats
    units: int

    @property
    def shape(self) -> float:
        return float(self.point[0])

    def output(self, matrix: Floats) -> Floats:
        return np.asarray(self.point[1] + self._outgoing @ self._hidden(matrix))

    def gradients(self, matrix: Floats) -> Floats:
        """Of the output, with respect to all of `point` but the shape."""
        hidden, rows = self._hidden(matrix), matrix.shape[1]
        gradients = np.ones((self.point.size - 1, rows))
        gradients[1 : 1 + self.units] = hidden
        incoming = gradients[1 + self.units :].reshape(self.units, -1, rows)
        incoming[:, 0] = self._outgoing[:, None] * (1 - hidden**2)
        np.multiply(incoming[:, :1], matrix, out=incoming[:, 1:])
        return gradients

    def model(self, design: Design, log_unit: float, gain: float = 1.0) -> Neural:
        """The cumulative hazard is exp(gain x output) (t / T)^shape, where log T is `log_unit`."""
        return Neural(
            factors=design.coding.factors,
            shape=self.shape,
            scale=exponential_of(log_unit - gain * self.point[1] / self.shape),
            input_centres=tuple(design.centre.tolist()),
            input_spreads=tuple(design.spread.tolist()),
            hidden_weights=tuple(map(tuple, self._incoming[:, 1:].tolist())),
            hidden_biases=tuple(self._incoming[:, 0].tolist()),
            output_weights=tuple((gain * self._outgoing).tolist()),
        )

    @property
    def _outgoing(self) -> Floats:
        return self.point[2 : 2 + self.units]

    @property
    def _incoming(self) -> Floats:
        return self.point[2 + self.units :].reshape(self.units, -1)

    def _hidden(self, matrix: Floats) -> Floats:
        return np.asarray(np.tanh(self._incoming[:, 1:] @ matrix + self._incoming[:, :1]))


def train(loss: Loss, matrix: Floats, options: NetworkOptions, progress: Progress = silent) -> Network:
    units, rng = options.hidden_units, np.random.default_rng(options.seed)
    incoming = rng.standard_normal(units * (len(matrix) + 1)) / math.sqrt(len(matrix) + 1)
    outgoing = 0.3 * rng.standard_normal(units) / math.sqrt(units)
    network = Network(np.concatenate([loss.start(), outgoing, incoming]), units)
    penalty, damping, effective = options.penalty or loss.first_penalty, 1.0, 0.0
    with np.errstate(all="ignore"):
        for step in range(_STEPS):
            progress(step / _STEPS)
            terms = loss.terms(network.shape, network.output(matrix))
            surface = _Surface(network, *terms.derivatives(network.gradients(matrix)))
            effective, before = surface.effective_weights(penalty) or effective, penalty
            if options.penalty is None and step >= _STEPS_AT_FIRST_PENALTY:
                evident = effective * loss.dispersion(surface.value, effective) / (_size(network) + 1e-12)
                penalty = float(np.clip(np.clip(evident, penalty / 3, 2 * penalty), *_PENALTIES))
            network, gain, damping = surface.climb(loss, matrix, penalty, damping)
            settled = (
                gain < 1e-3 * loss.dispersion(surface.value, effective) and abs(penalty / before - 1) < 0.01
            )
            if settled and step > _STEPS_AT_FIRST_PENALTY:
                break
    return network


@dataclass(frozen=True, eq=False)
class _Surface:
    """The log-likelihood around a network, with Gauss-Newton curvature."""

    network: Network
    value: float
    score: Floats
    information: Floats

    def effective_weights(self, penalty: float) -> float | None:
        """How many weights the data determine, the others being held by the penalty."""
        weights = self.score.size - 2
        matrix = self.information[1:, 1:] + np.diag(np.append(1e-9, np.full(weights, penalty)))
        factor, failed = lapack.dpotrf(matrix, lower=True)
        if failed or not np.isfinite(factor).all():
            return None
        inverse_factor, _ = lapack.dtrtri(factor, lower=True)
        return max(float(weights - penalty * (inverse_factor[:, 1:] ** 2).sum()), 1e-3)

    def climb(
        self, loss: Loss, matrix: Floats, penalty: float, damping: float
    ) -> tuple[Network, float, float]:
        """The next network, its gain in penalised log-likelihood, and the damping to try next."""
        point = self.network.point
        decay = np.append([0.0, 0.0], np.full(point.size - 2, penalty))
        here = self.value - penalty * _size(self.network) / 2
        for _ in range(_DAMPINGS):
            try:
                factor = cho_factor(self.information + np.diag(decay + damping))
            except (LinAlgError, ValueError):
                damping *= 4
                continue
            trial = Network(point + cho_solve(factor, self.score - decay * point), self.network.units)
            gain = (
                loss.terms(trial.shape, trial.output(matrix)).value.sum() - penalty * _size(trial) / 2 - here
            )
            if gain >= 0:
                return trial, float(gain), max(damping / 3, 1e-9)
            damping *= 4
        return self.network, 0.0, damping


def _size(network: Network) -> float:
    return float(network.point[2:] @ network.point[2:])


_TOO_LARGE = (
    "A network of {weights} weights on {rows} rows is too large: the limits are {most} weights, and {work} "
    "for rows times weights squared. Use fewer hidden units, factors or rows, or a model without a network.",
    "Un réseau de {weights} poids sur {rows} lignes est trop grand : les limites sont de {most} poids, et de "
    "{work} pour le produit des lignes par le carré des poids. Réduisez les neurones, les facteurs ou les "
    "lignes, ou prenez un modèle sans réseau.",
)
