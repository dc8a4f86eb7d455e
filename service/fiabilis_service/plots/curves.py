"""Series from arrays, at a size that a page can show."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiabilis_models.arrays import Floats
from fiabilis_models.life.model_free.curve import spread_rows
from fiabilis_models.text import Percent, Text, say
from fiabilis_service.plots.figure import Series

# More points than a figure has pixels across.
MOST_POINTS = 2000
AVAILABILITY = Text("Availability", "Disponibilité")


def curve(
    label: Text | None,
    x: ArrayLike,
    y: ArrayLike,
    style: str = "line",
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **more: Any,
) -> Series:
    """A long series is thinned, least at its two ends. `more` fills other fields of the `Series`."""
    rows = spread_rows(np.size(x), MOST_POINTS)
    given = {"x": x, "y": y, "lower": lower, "upper": upper}
    columns = {
        name: np.asarray(values, dtype=float)[rows].tolist()
        for name, values in given.items()
        if values is not None
    }
    return Series.model_validate({"label": label, "style": style, **columns, **more})


def bounds_label(confidence: float) -> Text:
    return say("{level} confidence bounds", "Bornes de confiance à {level}", level=Percent(confidence))


def column(rows: Iterable[Mapping[str, Any]], name: str) -> Floats:
    """Nulls become NaN."""
    return np.array([row[name] for row in rows], dtype=float)
