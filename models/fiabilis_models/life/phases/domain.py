"""The domain that is searched. Without one the likelihood has no maximum."""

import math
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.checks import require_between
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.text import say

# A phase must span this many distinct failure times, or it could close in on a single one.
PHASE_FAILURES = 3


@dataclass(frozen=True)
class PhaseDomain:
    """Bounds on the shapes and change points. Equal bounds fix a parameter.

    By default the onset comes no later than the third-largest distinct failure time, and the early
    phase ends between the third-smallest and the largest.
    """

    min_shape: float = 1.0
    max_shape: float = 20.0
    min_early_shape: float = 0.05
    max_early_shape: float = 1.0
    min_onset: float = 0.0
    max_onset: float | None = None
    min_early_end: float | None = None
    max_early_end: float | None = None

    def __post_init__(self) -> None:
        require_between(1.0, 50.0, min_shape=self.min_shape)
        require_between(self.min_shape, 50.0, max_shape=self.max_shape)
        require_between(0.05, 1.0, min_early_shape=self.min_early_shape)
        require_between(self.min_early_shape, 1.0, max_early_shape=self.max_early_shape)
        require_between(0.0, math.inf, min_onset=self.min_onset, min_early_end=self.min_early_end or 0.0)
        if self.max_onset is not None:
            require_between(self.min_onset, math.inf, max_onset=self.max_onset)
        if self.max_early_end is not None:
            require_between(self.min_early_end or 0.0, math.inf, max_early_end=self.max_early_end)

    def shapes(self) -> Floats:
        """Rows: early, wear-out. Columns: lowest, highest."""
        return np.array(
            [[self.min_early_shape, self.max_early_shape], [self.min_shape, self.max_shape]], float
        )

    def change_points(self, sample: LifeSample) -> Floats:
        """Laid out as `shapes`."""
        failures = require_failure_times(sample, PHASE_FAILURES)
        return np.array([self._early_ends(failures), self._onsets(sample, failures)], float)

    def _onsets(self, sample: LifeSample, failures: Floats) -> tuple[float, float]:
        last = sample.time.max()
        # Wear-out that starts after the last age seen alive has no exposure, and so no finite amplitude.
        before_last = sample.time[sample.time < last].max(initial=0.0)
        latest = min(failures[-PHASE_FAILURES], before_last) if self.max_onset is None else self.max_onset
        for name, onset in ("min_onset", self.min_onset), ("max_onset", latest):
            if onset >= (limit := min(failures[-1], last)) > 0:
                reason = say(
                    "{name} must come before {limit}: from there on the likelihood has no maximum.",
                    "{name} doit précéder {limit} : au-delà, la vraisemblance n’a pas de maximum.",
                    name=name,
                    limit=float(limit),
                )
                raise InvalidInput(reason, name)
        return self.min_onset, max(latest, self.min_onset)

    def _early_ends(self, failures: Floats) -> tuple[float, float]:
        # Past the last failure, a longer early phase only lowers the likelihood.
        latest = failures[-1] if self.max_early_end is None else self.max_early_end
        first = failures[failures > 0][0]
        require_between(float(first), math.inf, max_early_end=float(latest))
        if self.min_early_end is None:
            return min(failures[PHASE_FAILURES - 1], latest), latest
        return max(self.min_early_end, first), max(self.min_early_end, latest)


def failure_times(sample: LifeSample) -> Floats:
    """Distinct and sorted. A bracketed failure counts at the end of its bracket."""
    return np.unique(np.fmax(sample.time, sample.time_upper)[sample.failed])


def require_failure_times(sample: LifeSample, needed: int) -> Floats:
    failures = failure_times(sample)
    if failures.size < needed:
        reason = say(
            "This family needs at least {needed} distinct failure times, and there are {found}. "
            "Fit an exponential or a weibull instead.",
            "Cette loi demande au moins {needed} durées de défaillance distinctes, et il y en a {found}. "
            "Ajustez plutôt une loi exponential ou weibull.",
            needed=needed,
            found=failures.size,
        )
        raise NotEstimable(reason, "data")
    return failures
