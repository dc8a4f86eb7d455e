"""The parts that the results of fits with factors share."""

import math
from typing import Any, Self

import numpy as np

from fiabilis_models.factors.conditional import LinearModel
from fiabilis_models.factors.dependence import Dependence
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.inference import ChiSquareTest, Regression, SamplingLaw, exponentiated
from fiabilis_models.factors.validation import shares
from fiabilis_models.fits import Fit, Interval, Model
from fiabilis_service.analyses.fit_result import Bounds, FitResult
from fiabilis_service.schema import Number, Schema, Words


class BoundedEstimate(Bounds):
    """An estimate with its confidence interval. What is unknown or unbounded is null."""

    estimate: Number

    @classmethod
    def from_log(cls, value: float, margin: float = math.nan) -> Self:
        with np.errstate(over="ignore", invalid="ignore"):
            estimate, lower, upper = np.exp(value + np.array([0.0, -margin, margin])).tolist()
        return cls(estimate=estimate, lower=lower, upper=upper)


class FactorTest(Schema):
    statistic: Number
    degrees_of_freedom: int
    p_value: Number
    """The chance of so large a statistic if there were no effect."""

    @classmethod
    def of(cls, test: ChiSquareTest | None) -> Self | None:
        return cls.model_validate(test, from_attributes=True) if test else None


class TermEffect(Schema):
    term: str
    """A factor, a level as `fluid=nitrogen`, or an interaction as `pressure*size`."""
    hazard_ratio: BoundedEstimate
    """For one more unit or class of the term, or for the level against the reference; null if it diverges."""
    lowest: float
    """The term's lowest coded value in the data."""
    highest: float
    hazard_ratio_across_range: BoundedEstimate
    """From `lowest` to `highest`, which makes factors in different units comparable."""
    p_value: Number


class SamplingError(Schema):
    """The joint error of the parameters, from which predictions and decisions take their intervals."""

    covariance_root: list[list[float]]
    """Times its transpose, the covariance of the model's coordinates; docs/factors-methods.md lists them."""
    degrees_of_freedom: Number
    """Of Student's law; null for the normal law."""

    def law(self) -> SamplingLaw:
        return SamplingLaw(np.array(self.covariance_root), self.degrees_of_freedom)


class FactorImportance(Schema):
    factor: str
    loss_increase: Number
    """When the factor is shuffled in held-out rows: the fall in log-likelihood for lives, the rise in mean
    squared log error for rates."""
    share: Number
    """Of the increases of all the factors."""


class PartialDependence(Schema):
    factor: str
    values: list[float | str]
    hazard_ratios: list[Number]
    """With the factor at each value and the others as observed, relative to the data as it is."""


class FactorFitResult(FitResult):
    summary: Words
    sampling_error: SamplingError | None = None
    """Null for a network, or if a coefficient diverges."""

    @classmethod
    def of(cls, fit: Fit[Model], confidence: float, **more: Any) -> Self:
        if isinstance(fit, Regression) and (law := fit.law):
            root = law.root.tolist()
            more["sampling_error"] = SamplingError(
                covariance_root=root, degrees_of_freedom=law.degrees_of_freedom
            )
        return super().of(fit, confidence, **more)


def term_effects(fit: Fit[Model], design: Design) -> list[TermEffect]:
    if not isinstance(fit.model, LinearModel):
        return []
    p_values = fit.p_values if isinstance(fit, Regression) else {}
    effects = []
    for term, column in zip(design.coding.terms, design.coding.encode(design.readings), strict=True):
        value, lowest, highest = fit.model.coefficients[term], float(column.min()), float(column.max())
        interval = fit.intervals.get(f"coefficients.{term}", Interval(math.nan, math.nan))
        effects.append(
            TermEffect(
                term=term,
                hazard_ratio=_ratio(value, interval, 1.0),
                lowest=lowest,
                highest=highest,
                hazard_ratio_across_range=_ratio(value, interval, highest - lowest),
                p_value=p_values.get(term),
            )
        )
    return effects


def importances(increases: dict[str, float]) -> list[FactorImportance]:
    ranked = sorted(shares(increases).items(), key=lambda item: -item[1])
    return [
        FactorImportance(factor=name, loss_increase=increases[name], share=share) for name, share in ranked
    ]


def dependences(curves: list[Dependence]) -> list[PartialDependence]:
    return [PartialDependence.model_validate(curve, from_attributes=True) for curve in curves]


def _ratio(coefficient: float, interval: Interval, units: float) -> BoundedEstimate:
    if math.isinf(interval.upper):
        return BoundedEstimate.from_log(math.nan)
    bounds = exponentiated(Interval(interval.lower * units, interval.upper * units))
    estimate = BoundedEstimate.from_log(coefficient * units).estimate
    return BoundedEstimate(estimate=estimate, lower=bounds.lower, upper=bounds.upper)
