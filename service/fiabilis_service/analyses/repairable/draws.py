"""Models that a stored repairable fit leaves plausible."""

import numpy as np

from fiabilis_models.fits import Model
from fiabilis_models.progress import Progress, stage
from fiabilis_models.repairable.resample import plausible_models
from fiabilis_models.repairable.search import survey
from fiabilis_models.repairable.surface import Surface
from fiabilis_service.analyses.repairable.stored import stored_histories, stored_process
from fiabilis_service.store.analyses import StoredAnalysis


def draw_models(
    stored: StoredAnalysis, count: int, rng: np.random.Generator, progress: Progress
) -> list[Model]:
    """Of the fit's family. Rival optima are drawn in proportion to their weight."""
    surface = Surface.of(type(stored_process(stored)), stored_histories(stored))
    found = survey(surface, stage(progress, 0.0, 0.3))
    return list(plausible_models(found, count, rng, stage(progress, 0.3, 1.0)))
