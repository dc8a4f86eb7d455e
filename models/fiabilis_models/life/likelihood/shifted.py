"""The three-parameter Weibull: a two-parameter fit at each location, and a search along the locations.

A location is held as the logarithm of its gap to the first failure. The likelihood grows without bound as
that gap closes, so its estimate is the best local maximum. Where there is none, the likelihood is multiplied
by gap / (gap + the spacing of the first two failures), which takes the singularity away.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import Estimate, LifeFit
from fiabilis_models.life.likelihood import refusals
from fiabilis_models.life.likelihood.location_scale import WEIBULL, LocationScaleSurface
from fiabilis_models.life.likelihood.smooth import NUDGE, SmoothEstimate
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Linearised, Region, Uncertainty, normal_level
from fiabilis_models.life.weibull import Weibull3
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Text

# The gaps searched run from this share of the first spacing to this many times the span of the failures.
_NARROWEST, _WIDEST = 1e-3, 100.0
_GRID = 48
_SLICES, _RAYS = 21, 24
# At a shape of 2 or less the information about the location is infinite.
_REGULAR_SHAPE = 2.0
_CURVATURE_STEP = 0.01


@dataclass(frozen=True)
class _UnboundedRegion(Region):
    """A region that reaches the limit in which the location runs to minus infinity."""

    def parameter_intervals(self) -> dict[str, Interval]:
        found = super().parameter_intervals()
        growing = {name: Interval(found[name].lower, math.inf) for name in ("shape", "scale")}
        return {**growing, "location": Interval(-math.inf, found["location"].upper)}


class ShiftedEstimate(Estimate):
    def __init__(self, sample: LifeSample, progress: Progress) -> None:
        self.sample = sample
        failed_by = np.fmax(sample.time, sample.time_upper)
        ages = np.unique(failed_by[sample.failed])
        if ages.size < 3:
            raise NotEstimable(_TOO_FEW if ages.size else refusals.NO_FAILURE, "data")
        self.first, self.spacing, span = float(ages[0]), float(ages[1] - ages[0]), float(ages[-1] - ages[0])
        self.at_first = float(sample.count[sample.exact & (sample.time == self.first)].sum())
        narrowest = max(_NARROWEST * self.spacing, 1e-12 * max(self.first, span))
        if not (narrowest > 0 and 2 * _WIDEST * sample.longest < math.inf):
            raise NotEstimable(refusals.OUT_OF_RANGE, "data")
        self.grid = np.linspace(math.log(narrowest), math.log(max(_WIDEST * span, 10 * narrowest)), _GRID)
        values = np.empty(_GRID)
        for index, log_gap in enumerate(self.grid.tolist()):
            progress(index / _GRID)
            values[index] = self._value(log_gap)
        self.tempered = values + [self._tempering(log_gap) for log_gap in self.grid.tolist()]
        self.log_gap, caveats = self._locate(values)
        model = self._model(self._slice(self.log_gap).fit.model, self.log_gap)
        self.fit = LifeFit(
            model, sample.log_likelihood(model), dict.fromkeys(model.parameters()), caveats=caveats
        )
        self._linearised = None if caveats or model.shape <= _REGULAR_SHAPE else self._linearise()
        if self._linearised:
            self.fit = replace(self.fit, standard_errors=self._linearised.standard_errors())

    def profile(self, confidence: float, progress: Progress) -> Uncertainty:
        """Each plausible location adds its own two-parameter region, with what is left of the level."""
        level, top = normal_level(confidence), float(self.tempered.max())
        fine = np.linspace(self.grid[0], self.grid[-1], 40 * _GRID)
        plausible = fine[2 * (top - np.interp(fine, self.grid, self.tempered)) <= level**2]
        low, high = (plausible[0], plausible[-1]) if plausible.size else (0.0, 0.0)
        if high - low < 4 * (self.grid[1] - self.grid[0]):  # Too sharp a peak for the grid to outline.
            low, high, top = self._outline(level)
        models: list[LifeDistribution] = []
        for done, share in enumerate(np.cos(np.linspace(0, math.pi, _SLICES)).tolist()):
            progress(done / _SLICES)
            log_gap = (low + high + share * (high - low)) / 2
            try:
                section = self._slice(log_gap)
            except NotEstimable:
                continue
            left = level**2 - 2 * max(top - section.fit.log_likelihood - self._tempering(log_gap), 0.0)
            ring = section.region(math.sqrt(max(left, 0.01)), _RAYS, silent)
            models += [self._model(model, log_gap) for model in ring.models]
        return (_UnboundedRegion if high >= self.grid[-1] else Region)(self.fit.model, models)

    def wald(self, confidence: float) -> Uncertainty | None:
        return self._linearised and replace(self._linearised, confidence=confidence)

    def draw(self, count: int, rng: np.random.Generator, progress: Progress) -> Sequence[LifeDistribution]:
        low, high, _ = self._outline(4.0)
        log_gaps = np.linspace(low, high, _GRID).tolist()
        values = np.array([self._tempered_value(log_gap) for log_gap in log_gaps])
        weights = np.exp(values - values.max())
        models = []
        for index, size in enumerate(rng.multinomial(count, weights / weights.sum()).tolist()):
            progress(index / _GRID)
            drawn = self._slice(log_gaps[index]).draw(size, rng, silent) if size else ()
            models += [self._model(model, log_gaps[index]) for model in drawn]
        return [models[index] for index in rng.permutation(count)]

    def _locate(self, values: Floats) -> tuple[float, tuple[Caveat, ...]]:
        if not np.isfinite(values).any():
            raise NotEstimable(refusals.no_maximum(Weibull3.family), "data")
        inner = values[1:-1]
        peaks = (inner > values[:-2] + 1e-9) & (inner >= values[2:]) & (inner >= values[-1])
        peaks &= np.isfinite(values[:-2] + values[2:])
        if peaks.any():
            return self._refine(self._value, 1 + int(np.where(peaks, inner, -np.inf).argmax())), ()
        best = self._refine(self._tempered_value, int(self.tempered.argmax()))
        if math.exp(best) > max(self.first, self.spacing):
            return self._nearest_to_origin(), (Caveat("at_boundary", _UNDECIDED),)
        return best, (Caveat("at_boundary", _MEETS_FIRST_FAILURE),)

    def _nearest_to_origin(self) -> float:
        """Of the locations up to 0 that are within one standard error of the best, the highest."""
        narrowest = self._outline(1.0)[0]
        return max(narrowest, math.log(self.first)) if self.first > 0 else narrowest

    def _refine(self, objective: Callable[[float], float], index: int) -> float:
        # Searching an offset keeps the tolerance the same in every unit of time.
        centre, width = float(self.grid[index]), float(self.grid[1] - self.grid[0])
        bounds = (-width if index else 0.0, width if index < _GRID - 1 else 0.0)
        floor = objective(centre) - 1e6
        found = minimize_scalar(
            lambda offset: -max(objective(centre + offset), floor), bounds=bounds, options={"xatol": 1e-7}
        )
        return centre + float(found.x) if -found.fun > floor else centre

    def _outline(self, level: float) -> tuple[float, float, float]:
        """The ends of the range of plausible log gaps, and the top of the tempered likelihood."""
        peak = self._refine(self._tempered_value, int(self.tempered.argmax()))
        top, ends = self._tempered_value(peak), []
        for outside in (float(self.grid[0]), float(self.grid[-1])):
            inside = peak
            for _ in range(20):
                middle = (inside + outside) / 2
                plausible = 2 * (top - self._tempered_value(middle)) <= level**2
                inside, outside = (middle, outside) if plausible else (inside, middle)
            ends.append(outside)
        return ends[0], ends[1], top

    def _linearise(self) -> Linearised | None:
        """Two axes at the best location, and a third along the best fits as the location moves."""
        sides = self._value(self.log_gap - _CURVATURE_STEP) + self._value(self.log_gap + _CURVATURE_STEP)
        information = (2 * self._value(self.log_gap) - sides) / _CURVATURE_STEP**2
        if not 1e-4 < information < math.inf:
            return None
        across = self._slice(self.log_gap).wald(0.9)
        moved = [self.log_gap + step / math.sqrt(information) for step in (NUDGE, -NUDGE)]
        models = [self._model(model, self.log_gap) for model in across.models]
        models += [self._model(self._slice(log_gap).fit.model, log_gap) for log_gap in moved]
        return replace(across, estimate=self.fit.model, models=models)

    def _slice(self, log_gap: float) -> SmoothEstimate:
        sample, gap = self.sample, math.exp(log_gap)
        time, entry = (np.maximum(ages - self.first + gap, 0.0) for ages in (sample.time, sample.entry))
        shifted = LifeSample(
            np.where(sample.bracketed & (sample.time == 0), 0.0, time),
            sample.failed,
            sample.count,
            np.where(sample.entry > 0, entry, 0.0),
            sample.time_upper - self.first + gap,
        )
        return SmoothEstimate(LocationScaleSurface(WEIBULL, shifted))

    def _value(self, log_gap: float) -> float:
        try:
            return self._slice(log_gap).fit.log_likelihood
        except NotEstimable:
            return -math.inf

    def _tempering(self, log_gap: float) -> float:
        return -self.at_first * math.log1p(self.spacing / math.exp(log_gap))

    def _tempered_value(self, log_gap: float) -> float:
        return self._value(log_gap) + self._tempering(log_gap)

    def _model(self, unshifted: LifeDistribution, log_gap: float) -> Weibull3:
        location = self.first - math.exp(log_gap)
        return Weibull3(**vars(unshifted), location=location if abs(location) > 1e-13 * self.first else 0.0)


_TOO_FEW = Text(
    "A weibull3 needs failures at 3 distinct ages at least. Fit a weibull instead.",
    "Une loi weibull3 demande des défaillances à 3 âges distincts au moins. Ajustez plutôt une loi weibull.",
)
_MEETS_FIRST_FAILURE = Text(
    "The likelihood has no interior maximum: it keeps rising as the location nears the first failure. The "
    "estimate comes from a likelihood corrected for this. Do not read the location as a guaranteed life.",
    "La vraisemblance n’a pas de maximum intérieur : elle croît à mesure que la position approche de la "
    "première défaillance. L’estimation vient d’une vraisemblance corrigée de cet effet. Ne lisez pas la "
    "position comme une durée garantie.",
)
_UNDECIDED = Text(
    "The likelihood has no interior maximum, so the data does not fix the location. The one given is the "
    "nearest to 0 that fits well. Trust the fitted curve, not its parameters one by one.",
    "La vraisemblance n’a pas de maximum intérieur : les données ne fixent pas la position. Celle qui est "
    "donnée est la plus proche de 0 qui convienne. Fiez-vous à la courbe ajustée, non à ses paramètres un à "
    "un.",
)
