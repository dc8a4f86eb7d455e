"""How sure a regression is: errors, intervals, tests and the warnings that go with them."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtr, stdtrit

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.caveats import FEW_FAILURES, Caveat, few_failures
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.factors.conditional import Coordinated
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.newton import inverse
from fiabilis_models.fits import Fit, Interval, M_co, Model
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.names import listed
from fiabilis_models.text import Text, say

C = TypeVar("C", bound=Coordinated)
M = TypeVar("M", bound=Model)

# A sandwich built on fewer assets than this, or than two per parameter, is too noisy to use.
FEWEST_ASSETS = 8
# Under five failures per coefficient, bias and poor coverage are common (Vittinghoff and McCulloch, 2007).
FAILURES_PER_TERM = 5
SHAPES = (0.02, 200.0)
STEP = 1e-4
# An effect that rests on one asset fits it exactly, so the sandwich sees no scatter and claims a variance
# near 0. Under this fraction of the model's own, it is replaced by the average multiple.
_COLLAPSED = 0.1


@dataclass(frozen=True, slots=True)
class ChiSquareTest:
    statistic: float
    degrees_of_freedom: int
    p_value: float

    @classmethod
    def of(cls, statistic: float, degrees_of_freedom: int) -> "ChiSquareTest":
        statistic = max(float(statistic), 0.0)
        return cls(statistic, degrees_of_freedom, float(chdtrc(degrees_of_freedom, statistic)))


@dataclass(frozen=True, eq=False)
class SamplingLaw:
    """The error of a model's coordinates: `root` times standard normal, or Student, variables."""

    root: Floats
    degrees_of_freedom: float | None = None

    def critical_value(self, confidence: float) -> float:
        return float(stdtrit(self.degrees_of_freedom or math.inf, (1 + confidence) / 2))

    def errors(self, count: int, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal((count, self.root.shape[1]))
        if freedom := self.degrees_of_freedom:
            normal *= np.sqrt(freedom / rng.chisquare(freedom, (count, 1)))
        return normal @ self.root.T

    def neighbours(self, model: C) -> list[C]:
        """Pairs of models, `STEP` standard errors each way along independent axes."""
        point = model.coordinates()
        return [model.with_coordinates(point + side * axis) for axis in self.root.T for side in (STEP, -STEP)]

    def margins(self, model: C, quantity: Callable[[C], Floats], confidence: float) -> Floats:
        """Half-widths by the delta method. `quantity` should have no limit, as a logarithm has none."""
        with np.errstate(all="ignore"):
            values = np.array([quantity(neighbour) for neighbour in self.neighbours(model)])
            errors = np.linalg.norm(values[::2] - values[1::2], axis=0) / (2 * STEP)
        return np.asarray(self.critical_value(confidence) * errors)


@dataclass(frozen=True)
class Regression(Fit[M_co], Generic[M_co]):
    """`law` is None when a coefficient diverges. `wald_test` is given with robust errors."""

    law: SamplingLaw | None = None
    likelihood_ratio_test: ChiSquareTest | None = None
    wald_test: ChiSquareTest | None = None
    robust: bool = False
    p_values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class EstimateError:
    """The covariance of an estimate, in the units in which it was searched."""

    covariance: Floats
    degrees_of_freedom: float | None = None
    robust: bool = False
    caveats: tuple[Caveat, ...] = ()
    # By how much intervals are widened beyond the standard errors.
    widening: float = 1.0

    @classmethod
    def observed(cls, covariance: Floats, failures: float) -> "EstimateError":
        """For a fit with a shape. These intervals are exact for complete lognormal lives."""
        freedom = max(failures - (len(covariance) - 1), 1.0)
        return cls(covariance, freedom, widening=math.sqrt(failures / freedom))

    def by_asset(self, influence: Callable[[], Floats], assets: Ints | None) -> "EstimateError":
        """The sandwich estimate, if assets have several lives and there are enough assets."""
        if assets is None:
            return self
        clusters, parameters = int(assets.max()) + 1, len(self.covariance)
        if clusters < max(FEWEST_ASSETS, 2 * parameters):
            caveat = Caveat("few_assets", say(*_FEW_ASSETS, assets=clusters))
            return EstimateError(self.covariance, self.degrees_of_freedom, False, (caveat,), self.widening)
        sums = np.array([np.bincount(assets, row, clusters) for row in influence()])
        # The sandwich as multiples of the model's own variance, along its principal directions.
        root = _root(self.covariance)
        relative = np.linalg.lstsq(root, sums)[0]
        multiples, directions = np.linalg.eigh(relative @ relative.T)
        collapsed = multiples < _COLLAPSED
        robust_root = root @ directions * np.sqrt(np.where(collapsed, max(multiples.mean(), 1.0), multiples))
        freedom, caveats = clusters - parameters, (_LONE_ASSET,) if collapsed.any() else ()
        return EstimateError(
            robust_root @ robust_root.T, freedom, True, caveats, math.sqrt(clusters / freedom)
        )

    def law(self, jacobian: Floats) -> SamplingLaw:
        return SamplingLaw(self.widening * (jacobian @ _root(self.covariance)), self.degrees_of_freedom)

    def wald_test(self, coefficients: Floats) -> ChiSquareTest | None:
        """Of the last parameters. Its p-value is from Fisher's law, as the assets may be few."""
        if not self.robust:
            return None
        terms = coefficients.size
        statistic = float(coefficients @ inverse(self.covariance[-terms:, -terms:]) @ coefficients)
        p_value = fdtrc(terms, self.degrees_of_freedom, statistic / terms / self.widening**2)
        return ChiSquareTest(statistic, terms, float(p_value))


class Estimates:
    """Collects standard errors and intervals by parameter name, and then makes the fit."""

    def __init__(self, uncertainty: EstimateError, confidence: float) -> None:
        self.uncertainty = uncertainty
        self.freedom = uncertainty.degrees_of_freedom or math.inf
        self.reach = float(stdtrit(self.freedom, (1 + confidence) / 2)) * uncertainty.widening
        self.standard_errors: dict[str, float | None] = {}
        self.intervals: dict[str, Interval] = {}

    def add(self, name: str, value: float, gradient: Floats, known: bool = True) -> None:
        error = self._error(gradient) if known else math.inf
        self.standard_errors[name] = error if known else None
        self.intervals[name] = Interval(value - self.reach * error, value + self.reach * error)

    def add_positive(self, name: str, value: float, log_gradient: Floats, known: bool = True) -> None:
        self.add(name, math.log(value), log_gradient, known)
        self.intervals[name] = exponentiated(self.intervals[name])
        self.standard_errors[name] = value * self._error(log_gradient) if known else None

    def regression(
        self, model: M, slopes: Floats, design: Design, diverging: Flags, jacobian: Floats
    ) -> Regression[M]:
        """`slopes` are the last parameters searched; `jacobian` takes all to the model's coordinates."""
        uncertainty, p_values = self.uncertainty, {}
        gradients = np.eye(len(uncertainty.covariance))[-slopes.size :] / design.spread[:, None]
        for term, (name, value) in enumerate(design.coefficients(slopes).items()):
            self.add(f"coefficients.{name}", value, gradients[term], not diverging[term])
            if error := self.standard_errors[f"coefficients.{name}"]:
                p_values[name] = 2 * float(stdtr(self.freedom, -abs(value) / error / uncertainty.widening))
        separated = bool(diverging.any())
        names = listed(design.coding.terms[term] for term in np.flatnonzero(diverging))
        separation = (Caveat("separation", say(*_SEPARATION, names=names)),) if separated else ()
        return Regression(
            model,
            math.nan,
            self.standard_errors,
            self.intervals,
            separation + uncertainty.caveats,
            law=None if separated else uncertainty.law(jacobian),
            wald_test=None if separated else uncertainty.wald_test(slopes),
            robust=uncertainty.robust,
            p_values=p_values,
        )

    def _error(self, gradient: Floats) -> float:
        return math.sqrt(max(float(gradient @ self.uncertainty.covariance @ gradient), 0.0))


def exponentiated(interval: Interval) -> Interval:
    with np.errstate(over="ignore"):
        return Interval(float(np.exp(interval.lower)), float(np.exp(interval.upper)))


def repeated_assets(names: Sequence[Hashable] | None) -> Ints | None:
    """Each row's asset as a number; None if no asset has two rows."""
    if names is None:
        return None
    numbers: dict[Hashable, int] = {}
    assets = np.array([numbers.setdefault(name, len(numbers)) for name in names])
    return assets if len(numbers) < len(names) else None


def require_failures(sample: LifeSample) -> None:
    if not sample.failures:
        raise NotEstimable(_NO_FAILURE, "data.failed")
    if (at_birth := sample.exact & (sample.time == 0)).any():
        row = int(np.argmax(at_birth))
        raise InvalidInput(say(*_AT_BIRTH, row=row + 1), f"data.time.{row}")


def require_shape(shape: float, diverging: bool) -> None:
    if diverging or not SHAPES[0] <= shape <= SHAPES[1]:
        raise NotEstimable(_NO_SHAPE, "data")


def thin_data(sample: LifeSample, design: Design) -> tuple[Caveat, ...]:
    return few_failures(sample.failures, max(FEW_FAILURES, FAILURES_PER_TERM * len(design.matrix)))


def _root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0.0)))


_LONE_ASSET = Caveat(
    "few_assets",
    Text(
        "An effect seems to rest on one or two assets, and may be theirs rather than the factor's. "
        "Its interval was widened.",
        "Un effet semble reposer sur un ou deux équipements : il peut tenir à eux plutôt qu’au facteur. "
        "Son intervalle a été élargi.",
    ),
)
_FEW_ASSETS = (
    "The lives come from {assets} asset(s), too few for robust errors. The intervals take an asset's lives "
    "as independent, and may mistake a difference between assets for the effect of a factor.",
    "Les durées proviennent de {assets} équipement(s), trop peu pour des erreurs robustes. Les intervalles "
    "supposent indépendantes les durées d’un même équipement, et peuvent prendre une différence entre "
    "équipements pour l’effet d’un facteur.",
)
_NO_FAILURE = Text(
    "No unit has failed, so no effect can be estimated.",
    "Aucune unité n’est tombée en panne : aucun effet ne peut être estimé.",
)
_AT_BIRTH = (
    "Row {row}: a failure at age 0 has no hazard. Leave it out, or give the age by which it was found "
    "as time_upper.",
    "Ligne {row} : une défaillance à l’âge 0 n’a pas de taux. Retirez-la, ou donnez dans time_upper "
    "l’âge auquel elle a été constatée.",
)
_NO_SHAPE = Text(
    "These data do not determine a shape: the failures are too few for the factors, all at one age, or "
    "all entered late. Add failures or use fewer factors.",
    "Ces données ne déterminent pas de paramètre de forme : les défaillances sont trop rares pour ces "
    "facteurs, toutes au même âge, ou toutes observées tard. "
    "Ajoutez des défaillances ou réduisez les facteurs.",
)
_SEPARATION = (
    "The coefficient of {names} diverges: a group has no failure, or fails entirely before another. "
    "Its sign is a clue, but its size is arbitrary, as are predictions for that group. "
    "Merge levels or leave the factor out.",
    "Le coefficient de {names} diverge : un groupe n’a aucune défaillance, ou défaille en entier avant un "
    "autre. Son signe est un indice, mais sa valeur est arbitraire, comme les prévisions pour ce groupe. "
    "Regroupez des niveaux ou retirez ce facteur.",
)
