"""A slow Kijima fit that shares no code with the product: dense grids and golden sections, in plain NumPy.

`data` is the columns of a request, with failures, preventive events and ends.
"""

import numpy as np

ORDER = {"failure": 0, "preventive": 1, "end": 2}
GOLDEN = (5**0.5 - 1) / 2


def stretches(family, data, q, q_preventive):
    """The virtual ages at which each stretch starts and ends, one column per (q, q_preventive)."""
    rows = set(zip(data["asset"], data["time"], data["kind"], strict=True))
    starts, ends, failed, current = [], [], [], None
    for asset, time, kind in sorted(rows, key=lambda row: (row[0], row[1], ORDER[row[2]])):
        if asset != current:
            current, previous, age = asset, 0.0, np.zeros(np.shape(q))
        gap, previous = time - previous, time
        if gap > 0:
            starts.append(age)
            ends.append(age + gap)
            failed.append(kind == "failure")
        effect = q_preventive if kind == "preventive" else q
        age = age + effect * gap if family == "kijima1" else effect * (age + gap)
    return np.array(starts), np.array(ends), np.array(failed)


def log_likelihood(family, data, shape, scale, q, q_preventive=1.0):
    start, end, failed = stretches(family, data, q, q_preventive)
    log_hazards = np.log(shape / scale) + (shape - 1) * np.log(end[failed] / scale)
    return float(log_hazards.sum() - ((end / scale) ** shape - (start / scale) ** shape).sum())


def profile(family, data, q, q_preventive, sections=32):
    """The best log-likelihood over shape and scale, for each (q, q_preventive)."""
    start, end, failed = stretches(family, data, q, q_preventive)
    top, failures = end.max(axis=0), failed.sum()
    with np.errstate(divide="ignore"):
        log_start, log_end = np.log(start / top), np.log(end / top)
    total = log_end[failed].sum(axis=0)

    def value(log_shape):
        shape = np.exp(log_shape)
        exposure = (np.exp(shape * log_end) - np.exp(shape * log_start)).sum(axis=0)
        return failures * (np.log(failures * shape / exposure / top) - 1) + (shape - 1) * total

    low, width = np.full(top.shape, np.log(0.05)), np.log(50 / 0.05)
    left, right = value(low + (1 - GOLDEN) * width), value(low + GOLDEN * width)
    for _ in range(sections):
        rises = right > left
        low, width = low + rises * (1 - GOLDEN) * width, GOLDEN * width
        new = value(low + np.where(rises, GOLDEN, 1 - GOLDEN) * width)
        left, right = np.where(rises, right, new), np.where(rises, new, left)
    return np.maximum(left, right)


def best_log_likelihood(family, data):
    preventive = "preventive" in data["kind"]
    even, tail = (41, 18) if preventive else (501, 200)
    near_0, near_1 = np.geomspace(1e-12, 0.02, tail), 1 - np.geomspace(1e-5, 0.02, tail // 2)
    axis = np.unique(np.concatenate([np.linspace(0, 1, even), near_0, near_1]))
    axes = (axis, axis if preventive else np.ones(1))
    values = _on_grid(family, data, axes, sections=18)
    padded = np.pad(values, 1, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
    summits = sorted(np.argwhere(values >= around), key=lambda node: -values[tuple(node)])
    return max(_zoom(family, data, axes, node) for node in summits[:5])


def _on_grid(family, data, axes, sections=32):
    q, q_preventive = np.meshgrid(*axes, indexing="ij")
    return profile(family, data, q.ravel(), q_preventive.ravel(), sections).reshape(q.shape)


def _zoom(family, data, axes, node):
    best = -np.inf
    for _ in range(5):
        axes = [
            np.unique([*np.linspace(axis[max(at - 2, 0)], axis[min(at + 2, axis.size - 1)], 13), axis[at]])
            for axis, at in zip(axes, node, strict=True)
        ]
        values = _on_grid(family, data, axes)
        best, node = max(best, values.max()), np.unravel_index(values.argmax(), values.shape)
    return float(best)
