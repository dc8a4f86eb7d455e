"""A figure as an image. The same figure always gives the same bytes."""

import threading
from typing import Literal, TypeAlias

from fiabilis_models.text import Language
from fiabilis_service.plots.figure import Figure

ImageFormat: TypeAlias = Literal["svg", "png"]

# matplotlib's settings and font caches are shared by all threads.
_DRAWING = threading.Lock()


def render(figure: Figure, image_format: ImageFormat, language: Language = "en") -> bytes:
    with _DRAWING:
        # Imported here: matplotlib takes longer to load than most analyses take to run.
        from fiabilis_service.plots.page import draw

        return draw(figure, image_format, language)
