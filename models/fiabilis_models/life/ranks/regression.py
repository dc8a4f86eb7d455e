"""Rank regression: the least-squares line through the failures on a family's probability paper."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat, few_failures
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.fits import Fit, Interval
from fiabilis_models.life.catalogue import DISTRIBUTIONS
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.ranks import straightening
from fiabilis_models.life.ranks.lines import Direction, LineFitter, Lines
from fiabilis_models.life.ranks.papers import PAPERS, Paper
from fiabilis_models.life.ranks.positions import PlottingPosition, Ranking, plotted_probability, position_for
from fiabilis_models.life.ranks.straightening import NARROWEST_GAP, WIDEST_GAP
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Text, say

# Failures past these numbers are taken in runs: for the line, and for the simulation of its errors.
_MOST_POINTS, _MOST_SIMULATED_POINTS = 100_000, 200
# The level of a 90 % interval is then right to about half a point.
_DRAWS = 4000
# Higher levels take more draws, so that this many fall beyond each bound.
_DRAWS_IN_A_TAIL = 2
# Failures closer than this, relative to their age, differ by rounding alone.
_SAME_AGE = 1e-12
_FAMILIES = {family.family: family for family in DISTRIBUTIONS}


@dataclass(frozen=True)
class RankFit(Fit[LifeDistribution]):
    position: PlottingPosition = "benard"
    r_squared: float = math.nan
    plausible: tuple[LifeDistribution, ...] = ()
    """Models drawn by inverting the simulated pivot: their quantiles are confidence bounds."""


def fit_by_ranks(
    sample: LifeSample,
    family: str,
    regress: Direction,
    position: PlottingPosition = "benard",
    confidence: float | None = 0.9,
    seed: int = 0,
    progress: Progress = silent,
) -> RankFit:
    """Without `confidence`, no intervals are computed."""
    if family not in PAPERS:
        raise InvalidInput(_no_paper(family), "method")
    ranking = Ranking.of(sample)
    position = position_for(position, sample.units)
    plot = _Plot.of(family, ranking, regress, position, _MOST_POINTS, every_time=True)
    plot.require_a_line()
    gap = np.array([straightening.straightest_gap(plot.since_first, plot.regression) if plot.shifts else 0])
    line = plot.regression.through(plot.abscissa(gap))
    [model] = plot.models(line, gap)
    log_likelihood = sample.log_likelihood(model)
    fit = RankFit(
        model,
        log_likelihood,
        dict.fromkeys(model.parameters()),
        caveats=(*few_failures(sample.failures), *_caveats(ranking, float(gap[0]))),
        position=position,
        r_squared=float(line.r_squared[0]),
    )
    if confidence is None:
        return fit
    progress(0.5)
    coarse = _Plot.of(family, ranking, regress, position, _MOST_SIMULATED_POINTS, every_time=False)
    draws = max(_DRAWS, math.ceil(2 * _DRAWS_IN_A_TAIL / (1 - confidence)))
    hazards = ranking.simulated_hazards(coarse.order, draws, np.random.default_rng(seed))
    return _with_intervals(fit, plot, line, coarse, hazards, confidence)


@dataclass(frozen=True)
class _Plot:
    """The failures as they stand on the paper."""

    family: str
    paper: Paper
    order: Floats
    time: Floats
    regression: LineFitter

    @classmethod
    def of(
        cls,
        family: str,
        ranking: Ranking,
        direction: Direction,
        position: PlottingPosition,
        most_points: int,
        every_time: bool,
    ) -> "_Plot":
        paper, points = PAPERS[family], ranking.points(most_points, every_time)
        height = paper.scale.height(plotted_probability(points.rank, ranking.units, position))
        # i/N puts the last failure of a complete sample at 100 %, which is off the paper.
        kept = np.isfinite(height)
        regression = LineFitter(height[kept], points.weight[kept], direction, paper.through_origin)
        return cls(family, paper, points.order[kept], points.time[kept], regression)

    @property
    def shifts(self) -> bool:
        return self.family == "weibull3"

    @property
    def since_first(self) -> Floats:
        ages: Floats = (self.time - self.time[0]) / (self.time[-1] - self.time[0])
        return ages

    def require_a_line(self) -> None:
        needed = 1 if self.paper.through_origin else 4 if self.shifts else 2
        start = 0.0 if self.paper.through_origin else -1.0
        found = int((np.diff(self.time, prepend=start) > _SAME_AGE * self.time).sum())
        if found < needed:
            raise NotEstimable(_too_few(self.family, needed, found))
        if self.paper.log_time and not self.shifts and self.time[0] == 0:
            raise NotEstimable(_AGE_ZERO, "data.time")

    def abscissa(self, gap: Floats) -> Floats:
        """One row per gap, scaled so that no square overflows; `models` undoes the scaling."""
        if self.shifts:
            return straightening.log_ages(self.since_first, gap)
        return (np.log(self.time) if self.paper.log_time else self.time / self.time[-1])[None]

    def models(self, lines: Lines, gap: Floats) -> list[LifeDistribution]:
        first, last = float(self.time[0]), float(self.time[-1])
        unit = 1.0 if self.paper.log_time else last
        origin = math.log(last - first) if self.shifts else 0.0
        rows = zip(lines.centre.tolist(), lines.spread.tolist(), gap.tolist(), strict=True)
        try:
            return [
                _FAMILIES[self.family](
                    **self.paper.parameters(origin + centre * unit, spread * unit),
                    **({"location": first - width * (last - first)} if self.shifts else {}),
                )
                for centre, spread, width in rows
            ]
        except (InvalidInput, ZeroDivisionError):
            raise NotEstimable(_OUT_OF_RANGE, "data.time") from None


def _with_intervals(
    fit: RankFit, plot: _Plot, line: Lines, coarse: _Plot, hazards: Floats, confidence: float
) -> RankFit:
    """The errors of the line, in units of its spread, follow a law that no parameter changes."""
    heights = plot.paper.scale.height_at(hazards)
    errors = coarse.regression.through(heights)
    gap = np.zeros(len(heights))
    if plot.shifts:
        plot = coarse
        gap = straightening.plausible_gaps(plot.since_first, plot.regression.weight, heights)
        line = plot.regression.through(plot.abscissa(gap))
    spread = line.spread / errors.spread
    plausible = plot.models(Lines(line.centre - errors.centre * spread, spread, line.r_squared), gap)
    intervals = {}
    for name, estimate in fit.model.parameters().items():
        values = np.array([getattr(model, name) for model in plausible])
        values[gap == WIDEST_GAP] = -math.inf if name == "location" else math.inf
        found = _central(values, confidence)
        intervals[name] = Interval(min(found.lower, estimate), max(found.upper, estimate))
    return replace(fit, intervals=intervals, plausible=tuple(plausible))


def _central(values: Floats, confidence: float) -> Interval:
    tail = (1 - confidence) / 2
    lower = np.quantile(values, tail, method="lower")
    return Interval(float(lower), float(np.quantile(values, 1 - tail, method="higher")))


def _caveats(ranking: Ranking, gap: float) -> list[Caveat]:
    caveats = []
    failures = ranking.table.failures
    if failures.sum() > 3 * failures.size:
        caveats.append(Caveat("tied_times", _TIED))
    if ranking.table.at_risk[-1] - failures[-1] > ranking.units / 2:
        caveats.append(Caveat("heavy_censoring", _CENSORED))
    if gap in (NARROWEST_GAP, WIDEST_GAP):
        caveats.append(Caveat("at_boundary", _NO_SHIFT))
    return caveats


def _no_paper(family: str) -> Text:
    return say(
        "Rank regression needs a probability paper, and {family} has none. Use method mle, or: {known}.",
        "La régression sur les rangs demande un papier fonctionnel, et {family} n’en a pas. "
        "Utilisez method mle, ou : {known}.",
        family=family,
        known=", ".join(PAPERS),
    )


def _too_few(family: str, needed: int, found: int) -> Text:
    return say(
        "A {family} line needs failures at {needed} distinct age(s), and the paper shows {found}. "
        "Add data, or use method mle with a simpler family or a fixed shape.",
        "Une droite {family} demande des défaillances à {needed} âge(s) distinct(s), et le papier en montre "
        "{found}. Ajoutez des données, ou utilisez method mle avec une loi plus simple ou une forme imposée.",
        family=family,
        needed=needed,
        found=found,
    )


_AGE_ZERO = Text(
    "A failure at age 0 has no place on a logarithmic time axis. Give its true age, or remove it if the "
    "unit was dead on arrival.",
    "Une défaillance à l’âge 0 n’a pas sa place sur un axe des temps logarithmique. Donnez son âge réel, "
    "ou retirez-la si l’unité était défectueuse à la livraison.",
)
_OUT_OF_RANGE = Text(
    "The times are too large or too small for the line to be computed. Give them in another unit.",
    "Les durées sont trop grandes ou trop petites pour calculer la droite. Changez d’unité.",
)
_TIED = Text(
    "Many failures share the same age, which biases the line and makes its intervals too narrow. If they "
    "were found at inspections, give time_upper and use method mle.",
    "Beaucoup de défaillances ont le même âge, ce qui biaise la droite et rend ses intervalles trop "
    "étroits. Si elles ont été vues lors d’inspections, donnez time_upper et utilisez method mle.",
)
_CENSORED = Text(
    "Most units outlived the last failure, and rank regression ignores by how much. Method mle uses it.",
    "La plupart des unités ont survécu à la dernière défaillance, et la régression sur les rangs ignore de "
    "combien. La méthode mle en tient compte.",
)
_NO_SHIFT = Text(
    "No location straightens the points: the search stopped at its limit. The fitted curve is usable "
    "within the data, but not its parameters one by one. Try another family.",
    "Aucun décalage ne redresse les points : la recherche s’est arrêtée à sa limite. La courbe ajustée est "
    "utilisable dans le domaine des données, mais pas ses paramètres un à un. Essayez une autre loi.",
)
