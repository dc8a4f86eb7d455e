"""Mixtures, competing modes and the defective Weibull by global maximum likelihood."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Floats, Ints
from fiabilis_models.caveats import Caveat, few_failures
from fiabilis_models.checks import require_between
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.fits import Interval
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import Estimate, LifeFit
from fiabilis_models.life.likelihood import refusals
from fiabilis_models.life.likelihood.location_scale import WEIBULL, LocationScaleSurface
from fiabilis_models.life.likelihood.smooth import NUDGE, SmoothEstimate
from fiabilis_models.life.mixtures import starts
from fiabilis_models.life.mixtures.climb import climb, derivatives, profiles
from fiabilis_models.life.mixtures.distributions import MAX_MODES
from fiabilis_models.life.mixtures.landscapes import (
    MAX_SHAPE,
    DefectiveLandscape,
    MixtureLandscape,
    ModesLandscape,
    Weibulls,
)
from fiabilis_models.life.phases import doubts, region
from fiabilis_models.life.phases.condensed import condensed
from fiabilis_models.life.phases.domain import require_failure_times
from fiabilis_models.life.phases.evidence import GainEvidence, GainTest
from fiabilis_models.life.phases.surface import require_exposure
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Linearised, Uncertainty, normal_level
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.text import Text, say

# Groups of ages for the search and the region, and for the last climb, of a large sample.
_SEARCH_GROUPS, _FINAL_GROUPS = 80, 5000
_NO_GAIN = 1e-4
# Failures for each parameter, and in the smallest population or mode.
_ENOUGH = 5
# With n failures, a Weibull's likelihood ratio is about 1 + this / n times its chi-square law.
_BARTLETT = 1.8

_FEATURES: dict[GainTest, Text] = {
    "mixture": Text("two populations", "l’existence de deux populations"),
    "modes": Text("two failure modes", "l’existence de deux modes de défaillance"),
    "defective": Text("that some units never fail", "que certaines unités ne tombent jamais en panne"),
}


def estimate_weibull_mixture(
    sample: LifeSample, progress: Progress = silent, max_shape: float = MAX_SHAPE
) -> "WeibullsEstimate":
    search = _Search(sample, "weibull_mixture", 5, lambda rows: MixtureLandscape(rows, max_shape), max_shape)
    search.run(starts.mixture_starts(search.coarse, search.single, sample.failures / sample.units), progress)
    search.require_gain("mixture")
    return WeibullsEstimate(search, "mixture")


def estimate_defective_weibull(
    sample: LifeSample, progress: Progress = silent, max_shape: float = MAX_SHAPE
) -> "WeibullsEstimate":
    search = _Search(
        sample, "defective_weibull", 2, lambda rows: DefectiveLandscape(rows, max_shape), max_shape
    )
    search.run(
        starts.defective_starts(search.coarse, search.single, sample.failures / sample.units), progress
    )
    return WeibullsEstimate(search, "defective")


def estimate_competing_modes(
    sample: LifeSample,
    modes: Sequence[str | None] | None = None,
    progress: Progress = silent,
    max_shape: float = MAX_SHAPE,
) -> "WeibullsEstimate":
    """A failure whose mode is None belongs to one of the named modes. With none named, two are sought."""
    names, labels = _labels(sample, modes)
    needed = 2 if labels.any() else 4
    search = _Search(
        sample,
        "competing_modes",
        needed,
        lambda rows: ModesLandscape(rows, max_shape, names, labels),
        max_shape,
    )
    if not labels.any():
        search.run(starts.unlabelled_starts(search.coarse, search.single), progress)
        search.require_gain("modes")
        return WeibullsEstimate(search, "modes")
    search.run(starts.labelled_starts(search.coarse, search.single), progress)
    return WeibullsEstimate(search)


class _Search:
    def __init__(
        self,
        sample: LifeSample,
        family: str,
        failure_times: int,
        build: Callable[[LifeSample], Weibulls],
        max_shape: float,
    ) -> None:
        require_between(1.0, 50.0, max_shape=max_shape)
        if (sample.exact & (sample.time == 0)).any():
            raise refusals.failure_at_zero(sample, family)
        require_failure_times(sample, failure_times)
        require_exposure(sample)
        self.sample, rounded = sample, condensed(sample, _SEARCH_GROUPS)
        self.coarse = build(rounded)
        self.fine = self.coarse if rounded is sample else build(condensed(sample, _FINAL_GROUPS))
        self.weibull = SmoothEstimate(LocationScaleSurface(WEIBULL, sample)).fit
        shape, scale = self.weibull.model.parameters().values()
        self.single = np.array([math.log(shape), math.log(scale) - math.log(self.coarse.unit)])

    def run(self, starts: Floats, progress: Progress) -> None:
        self.peaks, self.values = climb(self.coarse, starts, stage(progress, 0, 0.7))
        if self.fine is not self.coarse:
            self.peaks, self.values = climb(self.fine, self.peaks[:3], stage(progress, 0.7, 1))
        if not np.isfinite(self.values[0]):
            raise NotEstimable(refusals.OUT_OF_RANGE, "data")
        self.model = self.fine.model(self.peaks[0])
        self.log_likelihood = self.sample.log_likelihood(self.model) + self.fine.label_term(self.peaks[0])
        self.gain = self.log_likelihood - self.weibull.log_likelihood

    def require_gain(self, test: GainTest) -> None:
        if not self.gain > _NO_GAIN:
            reason = say(
                "A single Weibull fits as well, so the data shows nothing of {feature}. Fit a weibull.",
                "Une seule loi de Weibull s’ajuste aussi bien : rien dans les données n’indique {feature}. "
                "Ajustez une loi weibull.",
                feature=_FEATURES[test],
            )
            raise NotEstimable(reason, "data")


class WeibullsEstimate(Estimate):
    """`evidence` says how much the model adds to a single Weibull; labelled modes need none."""

    def __init__(self, search: _Search, *tests: GainTest) -> None:
        self.sample, self.landscape, self.coarse = search.sample, search.fine, search.coarse
        self.peaks, self.best, self.single = search.peaks, search.peaks[0], search.single
        self.evidence = {test: GainEvidence(test, search.gain, self.sample.failures) for test in tests}
        weak = [
            doubts.weak_evidence(_FEATURES[test], "weibull")
            for test in tests
            if not self.evidence[test].supported()
        ]
        self.on_limit = (self.best <= self.landscape.lower) | (self.best >= self.landscape.upper)
        self.fewest = self.landscape.failures_by_weibull(self.best).min()
        rivals = zip(
            search.values[0] - search.values[1:], map(self.landscape.model, self.peaks[1:]), strict=True
        )
        spiked = (self.best >= self.landscape.upper)[: 2 * self.landscape.size : 2].any()
        caveats = (
            *(few_failures(self.sample.failures, _ENOUGH * self.best.size) or _thin_part(self.fewest)),
            *weak,
            *doubts.at_boundary([self.landscape.names[index] for index in np.flatnonzero(self.on_limit)]),
            *doubts.rival_optimum(search.model, rivals, self.sample.longest),
            *(doubts.heavy_ties(self.sample) if spiked else ()),
        )
        self.fit = LifeFit(search.model, search.log_likelihood, self._standard_errors(), caveats=caveats)

    def profile(self, confidence: float, progress: Progress) -> Uncertainty:
        root = normal_level(confidence) * math.sqrt(1 + _BARTLETT / max(self.fewest, 1.0))
        ages = region.landmarks(self.fit.model, self.sample.longest)
        seeds = self._seeds(root, progress)
        found = region.edge(self.coarse, seeds, np.array([root]), ages, stage(progress, 0.3, 1))[1]
        edge = np.vstack([self.best, found])
        lower, upper = self.landscape.ranges(edge)
        intervals = {
            name: Interval(low, high)
            for name, low, high in zip(self.landscape.names, lower.tolist(), upper.tolist(), strict=True)
        }
        return region.SearchedRegion(
            self.fit.model, list(map(self.landscape.model, edge)), intervals=intervals
        )

    def wald(self, confidence: float) -> Uncertainty | None:
        if self.on_limit.any() or not self._axes.size:
            return None
        points = [self.best + step * axis for axis in self._axes for step in (NUDGE, -NUDGE)]
        return Linearised(self.fit.model, list(map(self.landscape.model, points)), NUDGE, confidence)

    def draw(self, count: int, rng: np.random.Generator, progress: Progress) -> Sequence[LifeDistribution]:
        return list(
            map(
                self.landscape.model,
                region.draw(self.coarse, self._seeds(2.5, progress), count, rng, stage(progress, 0.3, 1)),
            )
        )

    def _seeds(self, root: float, progress: Progress) -> Floats:
        peaks = self.peaks if self.coarse is self.landscape else climb(self.coarse, self.peaks, silent)[0]
        along = profiles(self.coarse, peaks[0], root, stage(progress, 0, 0.3))
        return np.vstack([peaks, self.coarse.ordered(along), self.coarse.degenerate(self.single)])

    @cached_property
    def _axes(self) -> Floats:
        """Steps of one standard error in independent directions; none if the information is singular."""
        free = ~self.on_limit
        information = derivatives(self.landscape, self.best[None])[1][0][np.ix_(free, free)]
        curvatures, directions = np.linalg.eigh(information)
        if not free.any() or curvatures[0] < 1e-4:
            return np.empty((0, free.size))
        axes = np.zeros((free.sum(), free.size))
        axes[:, free] = (directions / np.sqrt(curvatures)).T
        return axes

    def _standard_errors(self) -> dict[str, float | None]:
        up, down = (self.landscape.natural(self.best + step * self._axes) for step in (NUDGE, -NUDGE))
        errors = np.hypot.reduce((up - down) / (2 * NUDGE), axis=0, initial=0.0)
        return {
            name: error or None for name, error in zip(self.landscape.names, errors.tolist(), strict=True)
        }


def _thin_part(failures: float) -> tuple[Caveat, ...]:
    if round(failures) >= _ENOUGH:
        return ()
    detail = say(
        "One population or mode rests on about {failures} failure(s) only. Decide on its intervals, not on "
        "its estimates.",
        "Une population ou un mode ne repose que sur environ {failures} défaillance(s). Décidez d’après ses "
        "intervalles, non d’après ses estimations.",
        failures=max(round(failures), 1),
    )
    return (Caveat("few_failures", detail),)


def _labels(sample: LifeSample, modes: Sequence[str | None] | None) -> tuple[list[str], Ints]:
    """The modes' names, and each row's label. A suspension's mode is ignored."""
    given = [None] * sample.time.size if modes is None else modes
    known = [mode if failed else None for mode, failed in zip(given, sample.failed.tolist(), strict=True)]
    names = sorted({mode for mode in known if mode is not None})
    if len(names) > MAX_MODES:
        reason = say(
            "There are {found} failure modes, and at most {most} can be fitted. Group the rarer ones.",
            "Il y a {found} modes de défaillance, pour {most} au plus. Regroupez les plus rares.",
            found=len(names),
            most=MAX_MODES,
        )
        raise InvalidInput(reason, "data.mode")
    if len(names) == 1:
        reason = Text(
            "Only one failure mode is named. Name the others too, leave mode out, or fit a weibull.",
            "Un seul mode de défaillance est nommé. Nommez aussi les autres, omettez mode, ou ajustez une "
            "loi weibull.",
        )
        raise NotEstimable(reason, "data.mode")
    places: dict[str | None, int] = {name: place + 1 for place, name in enumerate(names)}
    return names or ["mode_1", "mode_2"], np.array([places.get(mode, 0) for mode in known])
