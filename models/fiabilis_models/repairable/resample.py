"""Random models that the data could have come from: by the bootstrap, or from the likelihood."""

import math

import numpy as np
from scipy.special import expit

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.progress import Progress, stage
from fiabilis_models.repairable.cloud import Cloud
from fiabilis_models.repairable.process import Law, RepairableProcess
from fiabilis_models.repairable.region import Floor, grid_peaks, region_edges, spanning_axes
from fiabilis_models.repairable.search import Survey, survey
from fiabilis_models.repairable.simulate import simulate_like
from fiabilis_models.repairable.surface import Surface
from fiabilis_models.text import Text

# By the number of effects estimated: microseconds per row to simulate and refit, roughly.
_REFIT_COST = (4, 20, 300)
# Models this far below the best log-likelihood have no weight to speak of.
_NEGLIGIBLE = 9.0
_NODES = (1, 81, 31)
_SHAPES = 48


def bootstrap_cloud(
    surface: Surface,
    law: Law,
    confidence: float,
    resamples: int,
    seed: int,
    progress: Progress,
    seconds: float = 600,
) -> Cloud:
    """Refits of histories simulated from the fit. Refused if they would take about `seconds` or more."""
    if resamples * (surface.rows + 50) * _REFIT_COST[surface.dimensions] > seconds * 1e6:
        raise InvalidInput(_TOO_LONG, "interval_method")
    rng = np.random.default_rng(seed)
    refits = []
    for done in range(resamples):
        report = stage(progress, done / resamples, (done + 1) / resamples)
        report(0.0)
        try:
            again = Surface.of(surface.family, simulate_like(law, surface.histories, rng))
            shape, scale, q, q_preventive, _ = again.law(survey(again, report).best)
        except (InvalidInput, NotEstimable):
            continue
        refits.append((shape, math.log(scale), q, q_preventive))
    if len(refits) < 0.8 * resamples:
        raise NotEstimable(_TOO_THIN, "interval_method")
    return Cloud.of(np.array(refits).T, law.whole_age, (1 - confidence) / 2)


def plausible_models(
    found: Survey, count: int, rng: np.random.Generator, progress: Progress
) -> list[RepairableProcess]:
    """Draws from the posterior under flat priors on q, q_preventive, log shape and log intensity."""
    surface = found.surface
    edges = region_edges(found, Floor(found.best.value - _NEGLIGIBLE), stage(progress, 0.0, 0.2))
    axes = spanning_axes(found, edges, _NODES[surface.dimensions])
    peaks = grid_peaks(surface, axes, stage(progress, 0.2, 0.4))
    weights = np.outer(*map(_cell_widths, axes)).ravel()
    for cell, peak in enumerate(peaks):
        progress(0.4 + 0.2 * cell / len(peaks))
        information = surface.along_shape(peak.position, np.array([peak.shape]))[3, 0]
        # Laplace's approximation of the integral over the log shape.
        weights[cell] *= math.exp(peak.value - found.best.value) / math.sqrt(1 + information * peak.shape**2)
    draws = rng.multinomial(count, weights / weights.sum())
    pieces = []
    for cell in np.flatnonzero(draws).tolist():
        progress(0.6 + 0.4 * cell / len(peaks))
        peak, size = peaks[cell], draws[cell]
        knots = np.geomspace(*surface.shape_limits(peak, peak.value - _NEGLIGIBLE), _SHAPES)
        density = np.exp(surface.along_shape(peak.position, knots)[0] - peak.value)
        mass = np.append(0.0, np.cumsum(density[1:] + density[:-1]))
        shapes = np.interp(rng.random(size) * mass[-1], mass, knots)
        intensity = rng.standard_gamma(surface.failures, size) / surface.failures
        log_scales = surface.along_shape(peak.position, shapes)[1] - np.log(intensity) / shapes
        pieces.append([shapes, log_scales, *(np.full(size, effect) for effect in peak.effects)])
    columns = rng.permutation(np.concatenate(pieces, axis=1), axis=1)
    return [surface.model(law) for law in Cloud.of(columns, surface.family.whole_age).laws()]


def _cell_widths(logits: Floats) -> Floats:
    q = expit(logits)
    if q[0] == q[-1]:
        return np.ones(q.size)
    return np.diff(np.concatenate([q[:1], (q[1:] + q[:-1]) / 2, q[-1:]]))


_TOO_LONG = Text(
    "The bootstrap would take too long on this much data. Use profile intervals, or fewer resamples.",
    "Le bootstrap serait trop long sur autant de données. Utilisez les intervalles profile, ou moins "
    "de rééchantillonnages.",
)
_TOO_THIN = Text(
    "Too many resampled histories could not be fitted. Use profile intervals.",
    "Trop d’historiques rééchantillonnés n’ont pas pu être ajustés. Utilisez les intervalles profile.",
)
