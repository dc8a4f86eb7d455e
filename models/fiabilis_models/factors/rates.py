"""Four ways to predict a table of known failure rates (Lyonnet et al., 2006, section 4)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import gammaln

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.factors.conditional import exponential_of
from fiabilis_models.factors.design import Design, estimable
from fiabilis_models.factors.inference import EstimateError, Estimates, Regression
from fiabilis_models.factors.newton import maximise
from fiabilis_models.factors.partial_likelihood import PartialLikelihood, RiskSets
from fiabilis_models.factors.proportional import LogLinear
from fiabilis_models.factors.training import Network, NetworkOptions, SquaredLoss, train
from fiabilis_models.factors.weibull_likelihood import WeibullRows, with_intercept
from fiabilis_models.fits import Model
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Exponential
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Text, say

RateFamily: TypeAlias = Literal["constant", "cox", "log_linear", "neural"]


@dataclass(frozen=True, eq=False)
class RateTable:
    rate: Floats
    design: Design

    def __post_init__(self) -> None:
        if np.ptp(self.log_rate) < 1e-9:
            raise NotEstimable(_ALL_EQUAL, "data.rate")
        if self.rate.size < (fewest := len(self.design.matrix) + 2):
            raise NotEstimable(say(*_TOO_FEW, fewest=fewest), "data.rate")

    @cached_property
    def log_rate(self) -> Floats:
        return np.log(self.rate)

    @cached_property
    def inputs(self) -> Design:
        return self.design.for_network()


@dataclass(frozen=True, eq=False)
class Line:
    """A log rate that is linear in the design's matrix. The Cox route leaves its Weibull `shape`."""

    table: RateTable
    intercept: float
    slopes: Floats
    shape: float | None = None

    def log_rates(self) -> Floats:
        return self.intercept + self.slopes @ self.table.design.matrix

    def model(self) -> Model:
        design = self.table.design
        return LogLinear(
            intercept=self.intercept - design.offset(self.slopes),
            coefficients=design.coefficients(self.slopes),
            factors=design.coding.factors,
            interactions=design.coding.interactions,
        )


@dataclass(frozen=True, eq=False)
class Constant(Line):
    def model(self) -> Model:
        return Exponential(exponential_of(self.intercept))


@dataclass(frozen=True, eq=False)
class Curve:
    """A log rate of `centre` + `gain` x the network's output."""

    table: RateTable
    network: Network
    centre: float
    gain: float

    def log_rates(self, matrix: Floats | None = None) -> Floats:
        return self.centre + self.gain * self.network.output(
            self.table.inputs.matrix if matrix is None else matrix
        )

    def model(self) -> Model:
        return self.network.model(self.table.inputs, -self.centre, self.gain)


def fit_rates(
    family: RateFamily, table: RateTable, weight: Floats, options: NetworkOptions, progress: Progress = silent
) -> Line | Curve:
    """A row of weight 0 is left out. A term that the other rows do not determine gets no effect."""
    rows = weight > 0
    log_rate, weight = table.log_rate[rows], weight[rows]
    if family == "neural":
        options.require_affordable(table.inputs)
        centre, gain = float(log_rate.mean()), float(log_rate.std()) or 1.0
        loss = SquaredLoss((log_rate - centre) / gain, weight)
        return Curve(table, train(loss, table.inputs.matrix[:, rows], options, progress), centre, gain)
    slopes = np.zeros(len(table.design.matrix))
    lives = LifeSample.of(np.exp(-log_rate), count=weight)
    if family == "constant":
        intercept, shape = _mean_rate(lives, 0.0)
        return Constant(table, intercept, slopes, shape)
    kept: Flags = estimable(table.design.matrix[:, rows])
    matrix = table.design.matrix[kept][:, rows]
    if family == "log_linear":
        root = np.sqrt(weight)
        solution = np.linalg.lstsq((with_intercept(matrix) * root).T, log_rate * root)[0]
        slopes[kept] = solution[1:]
        return Line(table, float(solution[0]), slopes)
    if kept.any():
        sets = RiskSets(lives, "efron")
        start = np.zeros(len(matrix))
        slopes[kept] = maximise(
            lambda at: PartialLikelihood(sets, matrix, at).derivatives(), start, progress
        ).point
    # A hazard multiplied by exp(B.Z) divides the mean life, whose inverse is the rate, by exp(B.Z / shape).
    intercept, shape = _mean_rate(lives, slopes[kept] @ matrix)
    return Line(table, intercept, slopes / shape, shape)


def least_squares_errors(line: Line, confidence: float) -> Regression[Model]:
    """Student's intervals for `log_linear`."""
    table, design, model = line.table, line.table.design, line.model()
    assert isinstance(model, LogLinear)
    gradients, rows = with_intercept(design.matrix), design.rows
    squares = float(((table.log_rate - line.log_rates()) ** 2).sum())
    freedom = rows - len(gradients)
    uncertainty = EstimateError(squares / freedom * np.linalg.inv(gradients @ gradients.T), freedom)
    jacobian = np.diag(np.append(1.0, 1 / design.spread))
    jacobian[0, 1:] = -design.centre / design.spread
    estimates = Estimates(uncertainty, confidence)
    estimates.add("intercept", model.intercept, jacobian[0])
    return estimates.regression(model, line.slopes, design, np.zeros(line.slopes.size, dtype=bool), jacobian)


def _mean_rate(lives: LifeSample, log_influence: Floats | float) -> tuple[float, float]:
    """Minus the log of the mean life of the Weibull baseline, and its shape."""
    rows = WeibullRows(lives)
    shape, level = rows.maximum(np.empty((0, lives.time.size)), log_influence).point
    return float(level / shape - rows.log_unit - gammaln(1 + 1 / shape)), float(shape)


_ALL_EQUAL = Text(
    "All the rates are equal, so no factor has an effect: use that rate.",
    "Tous les taux sont égaux : aucun facteur n’a d’effet. Utilisez ce taux.",
)
_TOO_FEW = (
    "These factors need at least {fewest} rates. Add rows, or use fewer factors.",
    "Ces facteurs demandent au moins {fewest} taux. Ajoutez des lignes, ou prenez moins de facteurs.",
)
