"""What a caller may ask of a life fit."""

from collections.abc import Sequence
from dataclasses import dataclass

from fiabilis_models.fits import IntervalMethod


@dataclass(frozen=True)
class FitOptions:
    interval_method: IntervalMethod = "profile"
    confidence: float = 0.9
    # A Weibull shape that is known beforehand (Weibayes).
    shape: float | None = None
    bias_corrected: bool = False
    resamples: int = 1000
    seed: int = 0
    # The failure mode of each row, for competing modes.
    modes: Sequence[str | None] | None = None


DEFAULT_OPTIONS = FitOptions()
POINT_ESTIMATE = FitOptions(interval_method="none")
