"""Newton's method within a box, from many starts at once, with derivatives by central differences."""

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.life.mixtures.landscapes import Weibulls
from fiabilis_models.progress import Progress

_STEP = 1e-4
_LENGTHS = np.array([2.0, 1.0, 0.4, 0.1, 0.02, 0.002])
_LONGEST_MOVE = 1.5
_MAX_STEPS, _PROFILE_STEPS = 200, 16
_TOLERANCE = 1e-6
# After this many steps, only the starts that may still win or rival go on.
_TRIAL_STEPS, _MARGIN = 8, 4.0


def derivatives(landscape: Weibulls, points: Floats) -> tuple[Floats, Floats]:
    """The gradient and the observed information at each point."""
    size = points.shape[1]
    axes, (first, second) = np.eye(size), np.triu_indices(size, 1)
    moves = _STEP * np.concatenate([axes, axes[first] + axes[second]])
    centres = np.clip(points, landscape.lower + _STEP, landscape.upper - _STEP)
    stencil = centres[:, None] + np.concatenate([np.zeros((1, size)), moves, -moves])
    values = landscape.values(stencil.reshape(-1, size)).reshape(len(points), -1)
    up, down = np.split(values[:, 1:], 2, axis=1)
    with np.errstate(all="ignore"):
        bends = (2 * values[:, :1] - up - down) / _STEP**2
        information = np.empty((len(points), size, size))
        information[:, range(size), range(size)] = bends[:, :size]
        mixed = (bends[:, size:] - bends[:, first] - bends[:, second]) / 2
        information[:, first, second] = information[:, second, first] = mixed
        gradient = (up - down)[:, :size] / (2 * _STEP) - np.einsum(
            "pij,pj->pi", information, points - centres
        )
        usable = (np.abs(information).max(axis=(1, 2)) < 1e100)[:, None]
    return np.where(usable, gradient, 0.0), np.where(usable[..., None], information, 0.0)


def climb(landscape: Weibulls, starts: Floats, progress: Progress) -> tuple[Floats, Floats]:
    """The distinct peaks that the starts lead to and their log-likelihoods, highest first."""
    points = np.clip(starts, landscape.lower, landscape.upper)
    values = landscape.values(points)
    moving, ended = np.isfinite(values), np.zeros(len(points), bool)
    for step in range(_MAX_STEPS):
        if not moving.any():
            break
        progress(step / (step + 10))
        rows = np.flatnonzero(moving)
        points[rows], reached = _step(
            landscape, points[rows], values[rows], np.ones(points[rows].shape, bool)
        )
        gains, values[rows] = reached - values[rows], reached
        ended[rows] = gains < _TOLERANCE
        moving[rows] = ~ended[rows] & ~_overtaken(landscape.ordered(points), values)[rows]
        if step >= _TRIAL_STEPS:
            moving[rows] &= values[rows] + 30 * gains > values.max() - _MARGIN
    points = landscape.ordered(points)
    kept = np.flatnonzero((ended | (values == values.max())) & ~_overtaken(points, values))
    kept = kept[np.argsort(-values[kept], kind="stable")]
    return points[kept], values[kept]


def profiles(landscape: Weibulls, peak: Floats, root: float, progress: Progress) -> Floats:
    """Points on each coordinate's profile, both ways from the peak, out to a drop of root^2 / 2."""
    directions = np.concatenate([np.eye(peak.size), -np.eye(peak.size)])
    top, free = landscape.values(peak[None])[0], directions == 0
    inside, slopes = np.tile(peak, (len(directions), 1)), directions.copy()
    strides, roots = np.full(len(inside), 0.02), np.zeros(len(inside))
    rows, visited = np.arange(len(inside)), []
    for done in range(_PROFILE_STEPS):
        progress(done / _PROFILE_STEPS)
        points = np.clip(inside[rows] + strides[rows, None] * slopes[rows], landscape.lower, landscape.upper)
        values = landscape.values(points)
        for _ in range(3):
            points, values = _step(landscape, points, values, free[rows])
        visited.append(points)
        moved = ((points - inside[rows]) * directions[rows]).sum(axis=1)
        reached = np.sqrt(2 * np.maximum(top - values, 0.0))
        # The stride that would end just inside the edge, if the signed root kept its slope.
        aimed = moved * (0.998 * root - roots[rows]) / np.maximum(reached - roots[rows], 1e-9)
        within = (reached <= root) & (moved > 0)
        strides[rows] = np.where(within, np.minimum(aimed - moved, 3 * moved), np.maximum(aimed, moved / 5))
        slopes[rows[within]] = (points - inside[rows])[within] / moved[within, None]
        inside[rows[within]], roots[rows[within]] = points[within], reached[within]
        rows = rows[(roots[rows] < 0.99 * root) & (strides[rows] > 0)]
        if not rows.size:
            break
    return np.concatenate(visited)


def _step(landscape: Weibulls, points: Floats, values: Floats, free: Flags) -> tuple[Floats, Floats]:
    trials = points[:, None] + _LENGTHS[:, None] * _newton_steps(landscape, points, free)[:, None]
    trials = np.clip(trials, landscape.lower, landscape.upper)
    found = landscape.values(trials.reshape(-1, points.shape[1])).reshape(len(points), -1)
    best, reached = trials[range(len(points)), found.argmax(axis=1)], found.max(axis=1)
    return np.where((reached > values)[:, None], best, points), np.maximum(reached, values)


def _newton_steps(landscape: Weibulls, points: Floats, free: Flags) -> Floats:
    """Uphill even where the surface is not concave: curvatures are taken by their size."""
    gradient, information = derivatives(landscape, points)
    at_lower, at_upper = points <= landscape.lower, points >= landscape.upper
    steps = gradient
    for _ in range(2):
        free = free & ~((at_lower & (steps < 0)) | (at_upper & (steps > 0)))
        curvatures, axes = np.linalg.eigh(information * free[:, None] * free[:, :, None])
        along = np.einsum("pij,pi->pj", axes, gradient * free)
        along /= np.abs(curvatures) + np.abs(along) / _LONGEST_MOVE + 1e-12
        steps = np.einsum("pij,pj->pi", axes, along) * free
        if not ((at_lower & (steps < 0)) | (at_upper & (steps > 0))).any():
            break
    return steps


def _overtaken(points: Floats, values: Floats) -> Flags:
    """Which points have a higher one so near that both will reach the same peak."""
    near = np.abs(points[:, None] - points).max(axis=2) < 0.03
    rank = np.argsort(np.argsort(-values, kind="stable"))
    overtaken: Flags = (near & (rank < rank[:, None])).any(axis=1)
    return overtaken
