"""The uncertainty of a stored repairable fit, for predictions and plots."""

from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import IntervalMethod
from fiabilis_models.progress import silent
from fiabilis_models.repairable.cloud import Cloud
from fiabilis_models.repairable.fit import RESAMPLES, ROUGH_INTERVALS
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.region import profile_cloud
from fiabilis_models.repairable.resample import bootstrap_cloud
from fiabilis_models.repairable.search import survey
from fiabilis_models.repairable.surface import Surface
from fiabilis_models.repairable.wald import Spread
from fiabilis_service.analyses.repairable.stored import stored_process
from fiabilis_service.store.analyses import StoredAnalysis

# By the number of effects estimated, the rows whose profile takes about two seconds. Beyond them
# Wald's intervals stand in: with that many failures the two agree.
_MOST_PROFILED_ROWS = (1_000_000, 30_000, 6_000)
_BOOTSTRAP_SECONDS = 20


def stored_cloud(
    stored: StoredAnalysis, histories: Histories, confidence: float, method: IntervalMethod
) -> tuple[Cloud, IntervalMethod, tuple[Caveat, ...]]:
    """Within the time of a request. Also gives the method really used, and its doubts."""
    process = stored_process(stored)
    surface = Surface.of(type(process), histories)
    caveats = (ROUGH_INTERVALS,) if surface.dimensions else ()
    if method == "bootstrap":
        resamples, seed = stored.request.get("resamples", RESAMPLES), stored.seed or 0
        cloud = bootstrap_cloud(surface, process.law, confidence, resamples, seed, silent, _BOOTSTRAP_SECONDS)
        return cloud, method, caveats
    if method == "profile" and surface.rows <= _MOST_PROFILED_ROWS[surface.dimensions]:
        return profile_cloud(survey(surface), confidence), method, ()
    return Spread.at(surface, surface.peak_of(process)).cloud(confidence), "wald", caveats
