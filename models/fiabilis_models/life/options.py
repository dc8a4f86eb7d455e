"""What a caller may ask of a life fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fiabilis_models.fits import IntervalMethod
from fiabilis_models.life.phases.domain import PhaseDomain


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
    # Where Bertholon and bathtub phases are searched for.
    domain: PhaseDomain = field(default_factory=PhaseDomain)


DEFAULT_OPTIONS = FitOptions()
POINT_ESTIMATE = FitOptions(interval_method="none")
