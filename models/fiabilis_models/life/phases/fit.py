"""Bertholon's model and the bathtub by global maximum likelihood."""

import math
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.caveats import Caveat, few_failures
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import Estimate, LifeFit
from fiabilis_models.life.likelihood import refusals
from fiabilis_models.life.phases import doubts, kernels, region
from fiabilis_models.life.phases.condensed import condensed
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.phases.domain import PhaseDomain
from fiabilis_models.life.phases.evidence import GainEvidence, GainTest
from fiabilis_models.life.phases.kernels import CHANGE, CONSTANT, COORDINATES, EARLY, SHAPE, WEAR
from fiabilis_models.life.phases.landscape import PhaseLandscape
from fiabilis_models.life.phases.search import Peak, Search, highest
from fiabilis_models.life.phases.surface import PHASE_PARAMETERS, Surface, model_of
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Uncertainty, normal_level
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.text import Text

DEFAULT_DOMAIN = PhaseDomain()
# Groups of ages for the first stage of a large sample's search, and for its region.
_SEARCH_GROUPS, _REGION_GROUPS = 1000, 150
_FAILURES_PER_PARAMETER = 5
# A phase that adds less log-likelihood than this has vanished.
_NO_GAIN = 1e-4
_LAST_DIGITS = 1e-11
# The likelihood is rougher than a chi-square law allows for, most of all in a phase's own parameters. These
# factors on the normal score, for each parameter and then for predictions, bring the coverage to its level
# (benchmarks/phase_coverage.py).
_WIDENINGS = np.array([1.27, 1.27, 1.27, 1.05, 1.27, 1.27, 1.27, 1.05])
_COLUMNS = [field.name for field in fields(Bathtub)]
_PHASE_NAMES = {EARLY: "early", WEAR: "wear_out"}
_FEATURES = {
    EARLY: Text("a phase of early failures", "une phase de jeunesse"),
    WEAR: Text("a wear-out phase", "une phase d’usure"),
}


def estimate_bertholon(
    sample: LifeSample, domain: PhaseDomain = DEFAULT_DOMAIN, progress: Progress = silent
) -> "PhaseEstimate":
    return PhaseEstimate(Bertholon, sample, domain, progress)


def estimate_bathtub(
    sample: LifeSample, domain: PhaseDomain = DEFAULT_DOMAIN, progress: Progress = silent
) -> "PhaseEstimate":
    # An early hazard is infinite at age 0.
    if (sample.exact & (sample.time == 0)).any():
        raise refusals.failure_at_zero(sample, Bathtub.family)
    return PhaseEstimate(Bathtub, sample, domain, progress)


class PhaseEstimate(Estimate):
    """`evidence` says, for "wear_out" and "early", how much the phase adds to the best model without it."""

    def __init__(
        self, family: type[Bertholon | Bathtub], sample: LifeSample, domain: PhaseDomain, progress: Progress
    ) -> None:
        self.family, self.sample, self.domain = family, sample, domain
        self.changes = domain.change_points(sample)
        self.surface = Surface(sample)
        self.search = self._search_on(self.surface, progress)
        self.sides = (EARLY, WEAR) if family is Bathtub else (WEAR,)
        self.nested = self._nested_optima(progress)
        top = highest(self.nested.values()).value
        simplest = next(peak for peak in self.nested.values() if peak.value > top - _NO_GAIN)
        self.best = highest([self.search.climb(simplest.point, _LAST_DIGITS), simplest])
        model = self._model(self.best)
        log_likelihood = sample.log_likelihood(model)
        if not math.isfinite(log_likelihood):
            raise NotEstimable(refusals.OUT_OF_RANGE, "data")
        self.evidence = {_PHASE_NAMES[side]: self._evidence(side) for side in self.sides}
        self.fit = LifeFit(model, log_likelihood, self._standard_errors(), caveats=self._caveats(model))

    def profile(self, confidence: float, progress: Progress) -> Uncertainty:
        roots = _WIDENINGS * normal_level(confidence)
        drop, ages = roots.max() ** 2 / 2, region.landmarks(self.fit.model, self.sample.longest)
        outer, inner = region.edge(self._landscape, self._seeds(drop), roots, ages, progress)
        models = [self._landscape.model(parameters) for parameters in inner]
        return region.SearchedRegion(self.fit.model, models, intervals=self._intervals(outer, inner, drop))

    def draw(self, count: int, rng: np.random.Generator, progress: Progress) -> Sequence[LifeDistribution]:
        drawn = region.draw(self._landscape, self._seeds(4.0), count, rng, progress)
        return [self._landscape.model(parameters) for parameters in drawn]

    def _search_on(self, surface: Surface, progress: Progress) -> Search:
        return Search(surface, self.domain.shapes(), self.changes / surface.unit, progress)

    def _nested_optima(self, progress: Progress) -> dict[tuple[int, ...], Peak]:
        """The best model for each set of phases beside the constant one, simplest first."""
        rounded, search = condensed(self.sample, _SEARCH_GROUPS), self.search
        if rounded is not self.sample:
            search = self._search_on(Surface(rounded, self.surface.unit), stage(progress, 0, 0.6))
            self.search.progress = stage(progress, 0.6, 1)
        optima: dict[tuple[int, ...], Peak] = {
            (side,): search.one_phase(side) for side in reversed(self.sides)
        }
        if self.family is Bathtub:
            optima[self.sides] = search.both_phases()
        if search is not self.search:
            for sides in optima:
                within = [
                    peak
                    for peak in search.peaks
                    if set(np.flatnonzero(peak.point[SHAPE:CHANGE])) <= set(sides)
                ]
                optima[sides] = self.search.carried_over(within)
        return {(): self.search.constant, **optima}

    def _model(self, peak: Peak) -> Bertholon | Bathtub:
        parameters = self.surface.evaluate(peak.point[None])[1][0]
        scales = parameters[[1, 5]][peak.point[:CONSTANT] > 0]
        if not ((scales > 0) & (scales < math.inf)).all():
            raise NotEstimable(refusals.OUT_OF_RANGE, "data")
        return model_of(self.family, parameters)

    def _without(self, side: int) -> Peak:
        return highest(peak for sides, peak in self.nested.items() if side not in sides)

    def _evidence(self, side: int) -> GainEvidence:
        gain = max(self.best.value - self._without(side).value, 0.0)
        if self.family is Bertholon:
            return GainEvidence("wear_out", gain, self.sample.failures)
        test: GainTest = "early_beside_wear_out" if side == EARLY else "wear_out_beside_early"
        return GainEvidence(test, gain, self.sample.failures)

    @cached_property
    def _on_limit(self) -> Flags:
        point, lower, upper = self.best.point, self.search.lower, self.search.upper
        limited: Flags = (point <= lower) | (point >= upper)
        return limited

    def _standard_errors(self) -> dict[str, float | None]:
        """From the observed information. An onset that the likelihood is smooth in is not taken as known."""
        point, free = self.best.point, ~self._on_limit
        free[SHAPE:] &= np.tile(point[:CONSTANT] > 0, 2)
        free[CHANGE:] &= self.surface.bracketed | np.array([False, point[SHAPE + WEAR] > 1])
        information = np.empty((COORDINATES, COORDINATES))
        kernels.curvature(self.surface.rows, point, np.empty(COORDINATES), information)
        errors = dict.fromkeys(field.name for field in fields(self.family))
        try:
            axes = np.linalg.inv(np.linalg.cholesky(information[np.ix_(free, free)]))
        except np.linalg.LinAlgError:
            return errors
        steps = np.zeros((len(axes), COORDINATES))
        steps[:, free] = 1e-5 * axes
        up, down = (self.surface.evaluate(point + sign * steps)[1] for sign in (1, -1))
        with np.errstate(all="ignore"):
            spread = np.hypot.reduce((up - down) / 2e-5, axis=0, initial=0.0)
        for name, error in zip(_COLUMNS, spread.tolist(), strict=True):
            if name in errors and name not in ("early_end", "onset") and 0 < error < math.inf:
                errors[name] = error
        return errors

    def _caveats(self, model: Bertholon | Bathtub) -> tuple[Caveat, ...]:
        point, chosen = self.best.point, self.search.lower < self.search.upper
        limits, weak = ["rate"] if point[CONSTANT] == 0 else [], []
        for side in self.sides:
            shape, scale, change = PHASE_PARAMETERS[side]
            if point[side] == 0:
                limits.append(f"{scale} (null)")
                continue
            for name, index in (shape, SHAPE + side), (change, CHANGE + side):
                limits += [name] if self._on_limit[index] and chosen[index] else []
            if not self.evidence[_PHASE_NAMES[side]].supported():
                simpler = "bertholon, weibull" if side == EARLY else "exponential, weibull"
                weak.append(doubts.weak_evidence(_FEATURES[side], simpler))
        near = sorted(self.search.peaks, key=lambda peak: -peak.value)
        rivals = (
            (self.best.value - peak.value, self._model(peak))
            for peak in self.search.leaders(near, doubts.RIVAL_MARGIN)
        )
        return (
            *few_failures(self.sample.failures, _FAILURES_PER_PARAMETER * len(fields(model))),
            *weak,
            *doubts.at_boundary(limits),
            *doubts.rival_optimum(model, rivals, self.sample.longest),
            *doubts.heavy_ties(self.sample),
        )

    @cached_property
    def _landscape(self) -> PhaseLandscape:
        rounded = condensed(self.sample, _REGION_GROUPS, self.fit.model.change_points())
        search = self._search_on(Surface(rounded, self.surface.unit), silent)
        return PhaseLandscape(search, self.family, self.best.point)

    def _seeds(self, drop: float) -> Floats:
        """The estimate, the other peaks, and each change point's profile, which may come in pieces."""
        search = self._landscape.search
        top = search.climb(self.best.point)
        peaks = [top, *self.nested.values(), *self.search.peaks]
        for side in self.sides:
            peaks += search.along(top.point, side, top.value - drop)
        return self._landscape.coordinates(np.array([peak.point for peak in peaks]))

    def _intervals(self, outer: Floats, inner: Floats, drop: float) -> dict[str, Interval]:
        """A phase that could be absent leaves its shape and change point open across the domain."""
        estimate = self.surface.evaluate(self.best.point[None])[1]
        edge, rates = np.vstack([outer, estimate]), np.append(inner[:, 3], estimate[0, 3])
        intervals = {"rate": Interval(float(rates.min()), float(rates.max()))}
        for side in self.sides:
            if self.best.point[side] == 0:
                continue
            own = edge[:, 4 * side : 4 * side + 3]
            own = own[np.isfinite(own[:, 1])]
            lower, upper = own.min(axis=0), own.max(axis=0)
            if self.best.value - self._without(side).value <= drop:
                lower[[0, 2]], upper[[0, 2]] = np.stack([self.domain.shapes()[side], self.changes[side]]).T
                upper[1] = math.inf
            for name, low, high in zip(PHASE_PARAMETERS[side], lower.tolist(), upper.tolist(), strict=True):
                intervals[name] = Interval(low, high)
        return {name: intervals[name] for name in _COLUMNS if name in intervals}
