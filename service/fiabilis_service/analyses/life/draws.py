"""Plausible models given the data of a stored life fit, to carry its uncertainty into a decision."""

from dataclasses import replace

import numpy as np

from fiabilis_models.fits import Model
from fiabilis_models.life.fitting import estimate_life
from fiabilis_models.progress import Progress, stage
from fiabilis_service.analyses.life.stored import StoredFit
from fiabilis_service.store.analyses import StoredAnalysis


def draw_models(
    stored: StoredAnalysis, count: int, rng: np.random.Generator, progress: Progress
) -> list[Model]:
    fit = StoredFit.of(stored)
    if fit.settings.method == "mle":
        estimate = estimate_life(fit.hedge or fit.family, fit.sample, fit.options, stage(progress, 0, 0.2))
        return list(estimate.draw(count, rng, stage(progress, 0.2, 1)))
    options = replace(fit.options, interval_method="bootstrap")
    uncertainty = fit.settings.fit(fit.family, fit.sample, options, progress).uncertainty
    assert uncertainty is not None
    known = len(uncertainty.models)
    return [uncertainty.models[index] for index in rng.choice(known, count, replace=count > known)]
