"""Where the climbs begin. `single` is the log shape and log scale of the best single Weibull."""

from itertools import product

import numpy as np
from scipy.special import logit

from fiabilis_models.arrays import Floats
from fiabilis_models.life.mixtures.landscapes import Weibulls

_LOG_SHAPES = np.log([0.6, 1.5, 3.5, 8.0, 50.0])
_PLACES, _KEPT = 40, 12


def mixture_starts(landscape: Weibulls, single: Floats, failed_share: float) -> Floats:
    """The failures cut in two at several ages; a wide and a narrow population; a cluster among the rest."""
    logs = landscape.log_failures
    starts = []
    for cut in np.unique(
        np.clip(np.round(logs.size * np.array([0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])), 2, logs.size - 2)
    ):
        young, old = _from_moments(logs[: int(cut)]), _from_moments(logs[int(cut) :])
        share = logit(failed_share * cut / logs.size)
        starts += [[*young, *old, share], [*young, single[0] + 0.5, single[1] + 0.2, share]]
    starts += [[single[0] + 0.8, single[1], single[0] - 0.5, single[1], share] for share in (-1, 1)]
    # Suspended units may all belong to a population that has hardly begun to fail.
    share = logit(0.9 * failed_share)
    starts += [
        [*_from_moments(logs), log_shape, far, share] for log_shape, far in ((-0.5, 4), (1, 1), (3, 0.1))
    ]
    shares = logit(np.array([0.02, 0.08, 0.2, 0.45]) * failed_share)
    clusters = [
        [[log_shape, place, *single, share] for log_shape, share in product(_LOG_SHAPES, shares)]
        for place in _places(logs)
    ]
    return np.concatenate([starts, _best_places(landscape, np.array(clusters))])


def defective_starts(landscape: Weibulls, single: Floats, failed_share: float) -> Floats:
    own, least = _from_moments(landscape.log_failures), np.log(failed_share)
    between = [[*(own + step * (single - own)), (1 - step) * least] for step in (0, 0.25, 0.5, 0.75, 1)]
    return np.array([*between, [*own, least / 2], [*own, -0.01], [own[0] + 1, own[1], least]])


def unlabelled_starts(landscape: Weibulls, single: Floats) -> Floats:
    """A steeper mode that takes over at each age in turn, and a flatter one beside the rest."""
    steep = [
        [
            [single[0] - flatter, single[1] + later, log_shape, place]
            for log_shape in _LOG_SHAPES[1:]
            for flatter, later in ((0, 0.1), (0.4, 0.7), (0.8, 2))
        ]
        for place in np.append(_places(landscape.log_failures), [0.05, 0.15, 0.4])
    ]
    flat = [
        [log_shape, single[1] + rarity / np.exp(log_shape), single[0] + steeper, single[1]]
        for log_shape, (rarity, steeper) in product(
            single[0] - np.array([0.5, 1.2, 2.5]), ((1, 0.5), (3, 0.1))
        )
    ]
    last = [[*single, _LOG_SHAPES[-1], landscape.log_failures[-1] + beyond] for beyond in (0.01, 0.06)]
    return np.concatenate([flat, last, _best_places(landscape, np.array(steep))])


def labelled_starts(landscape: Weibulls, single: Floats) -> Floats:
    """Modes share the single Weibull by their counts. Unlabelled failures may go to any one of them."""
    counts = np.bincount(landscape.table.label, landscape.table.weight)
    rarity = -np.log(counts[1:] / counts[1:].sum())
    log_shapes = np.full((1, landscape.size), single[0])
    if counts[0] > 0:
        log_shapes = single[0] + np.concatenate(
            [0 * log_shapes, np.eye(landscape.size), -np.eye(landscape.size)]
        )
    log_scales = single[1] + rarity / np.exp(log_shapes)
    return np.stack([log_shapes, log_scales], axis=2).reshape(len(log_shapes), -1)


def _from_moments(logs: Floats) -> Floats:
    """The log of a Weibull life has standard deviation 1.283 / shape, and its mean 0.45 of that under the
    log scale."""
    spread = max(float(logs.std()), 0.05)
    return np.array([np.log(1.283 / spread), logs.mean() + 0.45 * spread])


def _places(logs: Floats) -> Floats:
    ranks = np.append(np.linspace(0, logs.size - 1, _PLACES), [1, logs.size - 2])
    return logs[np.unique(np.round(ranks).astype(np.int64))]


def _best_places(landscape: Weibulls, candidates: Floats) -> Floats:
    """The best variant at each of the best places; first those that top their neighbours."""
    candidates = np.clip(candidates, landscape.lower, landscape.upper)
    values = landscape.values(candidates.reshape(-1, candidates.shape[2])).reshape(candidates.shape[:2])
    best = values.max(axis=1)
    padded = np.pad(best, 1, constant_values=-np.inf)
    places = np.lexsort((-best, best < np.maximum(padded[:-2], padded[2:])))[:_KEPT]
    chosen: Floats = candidates[places, values.argmax(axis=1)[places]]
    return chosen
