"""The one fitter of every family that has a `Surface`."""

import math
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import Estimate, LifeFit
from fiabilis_models.life.likelihood import contour, refusals
from fiabilis_models.life.likelihood.surface import Surface, climb
from fiabilis_models.life.uncertainty import Linearised, Region, Ring, Uncertainty, normal_level
from fiabilis_models.progress import Progress

_RAYS = 32
# In standard errors: the step of the differences behind the delta method.
NUDGE = 1e-4
# Draws are picked among this many times as many proposals, from a Student law a little wider than the
# likelihood.
_PROPOSALS, _FREEDOM, _WIDENING = 8, 5, 1.2
# With this many failures the likelihood is normal for all practical purposes.
_MANY_FAILURES = 1000


class SmoothEstimate(Estimate):
    def __init__(self, surface: Surface) -> None:
        self.surface, self.summit = surface, climb(surface)
        try:
            model = surface.model(self.summit.intercept, self.summit.slope)
            errors = self._standard_errors()
        except (OverflowError, ValueError):
            raise NotEstimable(refusals.OUT_OF_RANGE, "data") from None
        self.fit = LifeFit(model, self.summit.value + surface.constant, errors)

    @cached_property
    def timed_share(self) -> float:
        return contour.timed_share(self.surface.sample, self.fit.model)

    def profile(self, confidence: float, progress: Progress) -> Uncertainty:
        return self.region(normal_level(confidence), _RAYS, progress)

    def region(self, level: float, rays: int, progress: Progress) -> Region:
        intercepts, slopes, is_open = contour.trace(
            self.surface, self.summit, self.timed_share, level, rays, progress
        )
        models = []
        for ray, point in enumerate(zip(intercepts.tolist(), slopes.tolist(), strict=True)):
            model, moved = self._nearest_model(*point)
            models.append(model)
            is_open[ray] |= moved
        if is_open.any():
            return Region(self.fit.model, models, is_open)
        return (Region if self.surface.slope_is_fixed else Ring)(self.fit.model, models)

    def wald(self, confidence: float) -> Linearised:
        return Linearised(
            self.fit.model, [self.surface.model(*point) for point in self._nudged()], NUDGE, confidence
        )

    def draw(self, count: int, rng: np.random.Generator, progress: Progress) -> Sequence[LifeDistribution]:
        """From the conditional law that the profile intervals approximate, by importance resampling."""
        summit, dimensions = self.summit, len(self.summit.axes)
        many = self.surface.sample.failures >= _MANY_FAILURES
        scores = rng.standard_normal((count if many else max(_PROPOSALS * count, 200), dimensions))
        if not many:
            scores /= np.sqrt(rng.chisquare(_FREEDOM, (len(scores), 1)) / _FREEDOM)
            log_density = -(_FREEDOM + dimensions) / 2 * np.log1p((scores**2).sum(axis=1) / _FREEDOM)
            scores *= _WIDENING
            log_weights = self._log_plausibility(summit.offset(scores), progress) - log_density
            weights = np.exp(log_weights - log_weights.max())
            scores = scores[rng.choice(len(scores), count, p=weights / weights.sum())]
        steps = summit.offset(scores).T.tolist()
        return [
            self._nearest_model(summit.intercept + along, summit.slope + across)[0] for along, across in steps
        ]

    def _log_plausibility(self, steps: Floats, progress: Progress) -> Floats:
        intercepts, slopes = self.summit.intercept + steps[0], self.summit.slope + steps[1]
        inside = (np.array(self.surface.edges) @ [intercepts, slopes] > 0).all(axis=0)
        # Near a slope of 0 the measure grows without bound, which one failure cannot offset.
        rows = np.flatnonzero(inside & (slopes > 0.02 * self.summit.slope))
        values = np.full(len(slopes), -np.inf)
        blocks = np.array_split(rows, 1 + rows.size * self.surface.sample.time.size // 500_000)
        for done, block in enumerate(filter(len, blocks)):
            progress(done / len(blocks))
            table = self.surface.derivatives_at(intercepts[block], slopes[block])
            with np.errstate(all="ignore"):
                values[block] = table[0] + contour.log_weight(
                    self.summit, self.timed_share, steps[:, block], table[3]
                )
        return np.where(np.isfinite(values), values, -np.inf)

    def _nearest_model(self, intercept: float, slope: float) -> tuple[LifeDistribution, bool]:
        """The model there, or nearer the summit if its parameters cannot be held as floats."""
        along, across, share = intercept - self.summit.intercept, slope - self.summit.slope, 1.0
        while share > 0:
            try:
                model = self.surface.model(
                    self.summit.intercept + share * along, self.summit.slope + share * across
                )
                return model, share < 1
            except (OverflowError, ValueError):
                share -= max(1 - share, 1e-3)
        return self.fit.model, True

    def _nudged(self) -> list[tuple[float, float]]:
        intercept, slope = self.summit.intercept, self.summit.slope
        return [
            (intercept + step * along, slope + step * across)
            for along, across in self.summit.axes
            for step in (NUDGE, -NUDGE)
        ]

    def _standard_errors(self) -> dict[str, float | None]:
        nudged = [self.surface.parameters(*point) for point in self._nudged()]
        errors: dict[str, float | None] = {}
        for field, values in zip(fields(self.surface.distribution), zip(*nudged, strict=True), strict=True):
            # With a fixed slope there is one pair only, and a fixed parameter has no error.
            change = math.hypot(values[0] - values[1], values[2] - values[3] if len(values) > 2 else 0.0)
            errors[field.name] = change / (2 * NUDGE) or None
        return errors
