"""Intervals from refits of a sample whose units are given random weights.

Every row keeps a positive weight, so each refit sees every failure and the sample's own censoring. Drawing
rows with replacement would often leave a thin sample with no estimate.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Resampled
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import say

# Rows times resamples times the family's cost: some minutes of work.
_MOST_WORK = 2e9
# With fewer refits than this share, the lost ones would bias the percentiles.
_FEWEST_KEPT = 0.95
# With fewer distinct failures, reweighting them hardly moves the fit.
_FEWEST_FAILED_ROWS = 3


def bootstrap(
    model: LifeDistribution, sample: LifeSample, options: FitOptions, progress: Progress
) -> Resampled | None:
    """None if the sample cannot bear it."""
    family = FAMILIES[model.family]
    if (most := int(_MOST_WORK / (family.cost * sample.time.size))) < options.resamples:
        reason = say(
            "A sample of this size allows {most} resamples at most. Ask for fewer, or for profile intervals.",
            "Un échantillon de cette taille permet au plus {most} rééchantillonnages. Demandez-en moins, ou "
            "des intervalles profile.",
            most=most,
        )
        raise InvalidInput(reason, "resamples")
    if sample.failed.sum() < _FEWEST_FAILED_ROWS:
        return None
    rng, models = np.random.default_rng(options.seed), []
    for done in range(options.resamples):
        progress(done / options.resamples)
        # The sum of `count` exponential weights, one per unit.
        weights = np.maximum(rng.standard_gamma(sample.count), 1e-12)
        with suppress(NotEstimable):
            models.append(family.estimate(replace(sample, count=weights), options, silent).fit.model)
    return (
        Resampled(model, models, options.confidence)
        if len(models) >= _FEWEST_KEPT * options.resamples
        else None
    )
