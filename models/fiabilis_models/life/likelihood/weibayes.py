"""The two-parameter Weibull, with its shape free, corrected for bias, or known beforehand (Weibayes)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import Estimate, LifeFit
from fiabilis_models.life.likelihood import refusals
from fiabilis_models.life.likelihood.location_scale import WEIBULL, LocationScaleSurface, weibull_of_shape
from fiabilis_models.life.likelihood.smooth import SmoothEstimate
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Region, Uncertainty
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.progress import Progress
from fiabilis_models.text import Percent, Text, say


def estimate_weibull(sample: LifeSample, options: FitOptions, progress: Progress) -> Estimate:
    if options.shape is None:
        estimate = SmoothEstimate(LocationScaleSurface(WEIBULL, sample))
        if options.bias_corrected:
            estimate.fit = _without_bias(estimate, sample)
        return estimate
    if not sample.failures:
        return NoFailureBound(sample, options.shape, options.confidence)
    return _of_shape(options.shape, sample)


def _of_shape(shape: float, sample: LifeSample) -> SmoothEstimate:
    return SmoothEstimate(LocationScaleSurface(weibull_of_shape(shape), sample))


def _without_bias(estimate: SmoothEstimate, sample: LifeSample) -> LifeFit:
    """The factor is (r - 2) / r under heavy failure censoring and (r - 1) / r under heavy time censoring,
    both exactly, and close to (r - 2) / (r - 0.68) for a complete sample. This joins the three.
    """
    failures = sample.failures
    if failures < 3:
        return replace(estimate.fit, caveats=(Caveat("not_corrected", _TOO_FEW_TO_CORRECT),))
    factor = (failures - 2 + estimate.timed_share) / (failures - 0.68 * (failures / sample.units) ** 2)
    fit = _of_shape(factor * estimate.fit.model.parameters()["shape"], sample).fit
    errors = dict(estimate.fit.standard_errors)
    errors["shape"] = errors["shape"] and factor * errors["shape"]
    return replace(fit, standard_errors=errors)


class NoFailureBound(Estimate):
    """With no failure there is no estimate, only a one-sided bound: the model is that bound."""

    def __init__(self, sample: LifeSample, shape: float, confidence: float) -> None:
        watched = sample.time > sample.entry
        if not watched.any():
            raise NotEstimable(refusals.NO_EXPOSURE, "data")
        time, entry = sample.time[watched], sample.entry[watched]
        weights = sample.count[watched] * (1 - (entry / time) ** shape)
        self.shape, self.log_exposure = shape, float(logsumexp(shape * np.log(time), b=weights))
        model = self._expecting(-math.log1p(-confidence))
        detail = say(
            "No unit has failed. The model is not an estimate but a cautious bound: with {confidence} "
            "confidence, and if the shape is {shape}, the scale is at least {scale}.",
            "Aucune unité n’est défaillante. Le modèle n’est pas une estimation mais une borne prudente : "
            "avec une confiance de {confidence}, et si la forme vaut {shape}, l’échelle vaut au moins "
            "{scale}.",
            confidence=Percent(confidence),
            shape=shape,
            scale=model.scale,
        )
        intervals = {"shape": Interval(shape, shape), "scale": Interval(model.scale, math.inf)}
        caveats = (Caveat("bound_only", detail),)
        self.fit = LifeFit(model, sample.log_likelihood(model), dict.fromkeys(intervals), intervals, caveats)

    def profile(self, confidence: float, progress: Progress) -> Uncertainty:
        bound = self._expecting(-math.log1p(-confidence))
        immortal = Weibull(self.shape, float(np.finfo(float).max))
        return Region(self.fit.model, [bound, immortal], np.array([False, True]))

    def draw(self, count: int, rng: np.random.Generator, progress: Progress) -> Sequence[LifeDistribution]:
        return [self._expecting(failures) for failures in rng.standard_exponential(count).tolist()]

    def _expecting(self, failures: float) -> Weibull:
        """The model under which this many failures would have been expected."""
        try:
            return Weibull(self.shape, math.exp((self.log_exposure - math.log(failures)) / self.shape))
        except (OverflowError, ValueError):
            raise NotEstimable(refusals.OUT_OF_RANGE, "data") from None


_TOO_FEW_TO_CORRECT = Text(
    "The shape was not corrected for bias: that takes at least 3 failures.",
    "La forme n’a pas été corrigée de son biais : il faut pour cela au moins 3 défaillances.",
)
