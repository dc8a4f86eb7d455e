"""Fitting a Weibull baseline with exp(B.Z): jointly, or in the two steps of Brissaud et al. (2007)."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.factors.conditional import LARGEST_LOG
from fiabilis_models.factors.cox_fit import CoxEstimate
from fiabilis_models.factors.design import Design, require_independent
from fiabilis_models.factors.inference import (
    ChiSquareTest,
    EstimateError,
    Estimates,
    Regression,
    require_failures,
    require_shape,
    thin_data,
)
from fiabilis_models.factors.newton import Summit
from fiabilis_models.factors.proportional import WeibullCox, WeibullPH
from fiabilis_models.factors.weibull_likelihood import RowTerms, WeibullRows, with_intercept
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Text

W = TypeVar("W", bound=WeibullPH)


def fit_weibull_ph(
    sample: LifeSample,
    design: Design,
    assets: Ints | None = None,
    confidence: float = 0.9,
    progress: Progress = silent,
) -> Regression[WeibullPH]:
    return fit_jointly(WeibullPH, sample, design, assets, confidence, progress)


def fit_jointly(
    family: type[W],
    sample: LifeSample,
    design: Design,
    assets: Ints | None,
    confidence: float,
    progress: Progress,
) -> Regression[W]:
    require_failures(sample)
    if not (watched := sample.failed | (sample.time > sample.entry)).all():
        informative = design.matrix[:, watched] - design.matrix[:, watched].mean(axis=1, keepdims=True)
        require_independent(informative @ informative.T, design.coding.terms)
    rows = WeibullRows(sample)
    summit = rows.maximum(design.matrix, progress=progress)
    _require_shape(summit)
    solution = _Solution(rows, design, summit.point, summit.diverging(np.append([1, 1], design.span))[2:])
    covariance = summit.covariance()
    uncertainty = EstimateError.observed(covariance, sample.failures).by_asset(
        lambda: covariance @ solution.scores(), assets
    )
    test = ChiSquareTest.of(2 * (summit.value - rows.maximum(design.matrix[:0]).value), len(design.matrix))
    return replace(solution.regression(family, uncertainty, confidence), likelihood_ratio_test=test)


def fit_weibull_cox(
    estimate: CoxEstimate, assets: Ints | None = None, confidence: float = 0.9
) -> Regression[WeibullCox]:
    """Cox's coefficients, then the shape and scale with exp(B.Z) as an offset.

    The second step inherits the error of the first. Cox's score is uncorrelated with that of any
    baseline parameter, so the two errors add.
    """
    design, sample, slopes = estimate.design, estimate.sets.sample, estimate.summit.point
    rows = WeibullRows(sample)
    summit = rows.maximum(design.matrix[:0], offset=slopes @ design.matrix)
    _require_shape(summit)
    solution = _Solution(rows, design, np.append(summit.point, slopes), estimate.diverging)
    own = summit.covariance()
    crossed = solution.terms().derivatives(with_intercept(design.matrix))[2][:2, 2:]
    carried = np.vstack([-own @ crossed, np.eye(slopes.size)])
    covariance = carried @ estimate.summit.covariance() @ carried.T
    covariance[:2, :2] += own

    def influence() -> Floats:
        pull = carried @ estimate.influence()
        pull[:2] += own @ solution.scores()[:2]
        return pull

    uncertainty = EstimateError.observed(covariance, sample.failures).by_asset(influence, assets)
    fit = solution.regression(WeibullCox, uncertainty, confidence)
    return replace(fit, likelihood_ratio_test=estimate.likelihood_ratio_test())


@dataclass(frozen=True, eq=False)
class _Solution:
    """`point` is the shape, the level at the centre, and the coefficients of the design's matrix."""

    rows: WeibullRows
    design: Design
    point: Floats
    diverging: Flags

    def terms(self) -> RowTerms:
        with np.errstate(all="ignore"):
            return self.rows.terms(self.point[0], self.point[1] + self.point[2:] @ self.design.matrix)

    def scores(self) -> Floats:
        terms = self.terms()
        return np.vstack([terms.shape, terms.level, terms.level * self.design.matrix])

    def model(self, family: type[W]) -> W:
        shape, level, slopes = float(self.point[0]), float(self.point[1]), self.point[2:]
        log_scale = self.rows.log_unit - level / shape
        held = min(max(log_scale, -LARGEST_LOG), LARGEST_LOG)
        return family(
            shape=shape,
            scale=math.exp(held),
            offset=self.design.offset(slopes) + shape * (log_scale - held),
            coefficients=self.design.coefficients(slopes),
            factors=self.design.coding.factors,
            interactions=self.design.coding.interactions,
        ).at_zero()

    def jacobian(self) -> Floats:
        """Of the model's coordinates with respect to `point`."""
        design, shape, slopes = self.design, self.point[0], self.point[2:]
        jacobian = np.diag(np.append([1, -1], 1 / design.spread))
        jacobian[1, 0] = (self.point[1] - design.offset(slopes)) / shape
        jacobian[1, 2:] = design.centre / design.spread
        jacobian[2:, 0] = -slopes / design.spread / shape
        return np.asarray(jacobian / shape)

    def regression(self, family: type[W], uncertainty: EstimateError, confidence: float) -> Regression[W]:
        model, jacobian, separated = self.model(family), self.jacobian(), bool(self.diverging.any())
        estimates = Estimates(uncertainty, confidence)
        estimates.add_positive("shape", model.shape, jacobian[0])
        estimates.add_positive("scale", model.scale, jacobian[1], known=not (separated or model.offset))
        fit = estimates.regression(model, self.point[2:], self.design, self.diverging, jacobian)
        caveats = thin_data(self.rows.sample, self.design) + ((_FAR_FROM_ZERO,) if model.offset else ())
        return replace(fit, log_likelihood=float(self.terms().value.sum()), caveats=fit.caveats + caveats)


def _require_shape(summit: Summit) -> None:
    shape = float(summit.point[0])
    undetermined = summit.covariance()[0, 0] > (100 * shape) ** 2
    require_shape(shape, bool(summit.diverging(1 / shape)[0] or undetermined))


_FAR_FROM_ZERO = Caveat(
    "far_from_zero",
    Text(
        "The scale at covariates zero is beyond what a number can hold. It is given for typical covariates: "
        "the influence function is exp(B.Z - offset).",
        "L’échelle à covariables nulles dépasse ce qu’un nombre peut contenir. Elle est donnée pour des "
        "covariables typiques : la fonction d’influence est exp(B.Z - offset).",
    ),
)
