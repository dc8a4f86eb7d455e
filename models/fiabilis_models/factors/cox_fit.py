"""Fitting Cox's model: coefficients by partial likelihood, then Breslow's or Efron's baseline."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fiabilis_models.arrays import Flags, Floats, Ints
from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.factors.cox_model import TAIL_SHAPES, Cox
from fiabilis_models.factors.design import Design, require_independent
from fiabilis_models.factors.inference import (
    ChiSquareTest,
    EstimateError,
    Estimates,
    Regression,
    SamplingLaw,
    require_failures,
    thin_data,
)
from fiabilis_models.factors.newton import Derivatives, Summit, maximise
from fiabilis_models.factors.partial_likelihood import PartialLikelihood, RiskSets, Ties
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent
from fiabilis_models.text import Text, say

# A baseline keeps every failure time up to this many, and about this many beyond.
KNOTS = 500


@dataclass(frozen=True, eq=False)
class CoxEstimate:
    """The maximum of the partial likelihood, which fits, tests and the two-step model all start from."""

    design: Design
    sets: RiskSets
    summit: Summit

    @classmethod
    def of(
        cls, sample: LifeSample, design: Design, ties: Ties = "efron", progress: Progress = silent
    ) -> "CoxEstimate":
        require_failures(sample)
        if sample.bracketed.any():
            raise InvalidInput(_BRACKETED, "data.time_upper")
        sets = RiskSets(sample, ties)

        def evaluate(point: Floats) -> Derivatives:
            derivatives = PartialLikelihood(sets, design.matrix, point).derivatives()
            if not np.isfinite(derivatives[0]) and not point.any():
                raise NotEstimable(_UNEVEN_COUNTS, "data.count")
            if not point.any():
                # A term can vary in the data and yet in no risk set.
                require_independent(derivatives[2], design.coding.terms)
            return derivatives

        return cls(design, sets, maximise(evaluate, np.zeros(len(design.matrix)), progress))

    @cached_property
    def likelihood(self) -> PartialLikelihood:
        with np.errstate(all="ignore"):
            return PartialLikelihood(self.sets, self.design.matrix, self.summit.point)

    @cached_property
    def diverging(self) -> Flags:
        return self.summit.diverging(self.design.span)

    def likelihood_ratio_test(self) -> ChiSquareTest:
        return ChiSquareTest.of(2 * (self.summit.value - self.summit.start_value), self.summit.point.size)

    def influence(self) -> Floats:
        """How far each row pulls the coefficients."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.summit.covariance() @ self.likelihood.score_residuals())

    @cached_property
    def pieces(self) -> Ints:
        """The first failure time of each piece of the baseline. Both ends keep their detail."""
        times = self.sets.times.size
        if times <= KNOTS:
            return np.arange(times)
        ends = np.geomspace(1, times - 1, KNOTS // 5)
        spaced = np.concatenate([np.linspace(0, times - 1, 3 * KNOTS // 5), ends, times - ends])
        return np.unique(spaced.round().astype(np.int64))

    @cached_property
    def piece_hazards(self) -> Floats:
        return np.add.reduceat(self.likelihood.increments(), self.pieces)

    def model(self) -> Cox:
        design, point = self.design, self.summit.point
        coefficients_only = Cox(
            coefficients=design.coefficients(point),
            factors=design.coding.factors,
            interactions=design.coding.interactions,
        )
        return self._with_baseline(coefficients_only, self.piece_hazards, design.offset(point))

    def draws(self, law: SamplingLaw, count: int, rng: np.random.Generator) -> list[Cox]:
        """Coefficients from their law; each piece of the baseline follows them, with its own gamma noise."""
        model, increments = self.model(), self.likelihood.increments()
        means = np.add.reduceat(self.likelihood.increment_means() * increments, self.pieces, axis=1)
        failures = np.add.reduceat(self.sets.failures, self.pieces)
        models = []
        for error in law.errors(count, rng):
            moved = error * self.design.spread
            noise = (
                rng.gamma(failures) / failures * np.exp(np.clip(-moved @ means / self.piece_hazards, -50, 50))
            )
            drawn = replace(model, coefficients=model.named(model.slopes + error))
            offset = self.design.offset(self.summit.point + moved)
            models.append(self._with_baseline(drawn, self.piece_hazards * noise, offset))
        return models

    def _with_baseline(self, model: Cox, piece_hazards: Floats, offset: float) -> Cox:
        sample = self.sets.sample
        times = self.sets.times[np.append(self.pieces[1:], 0) - 1]
        hazards = np.cumsum(piece_hazards)
        tail_shape = _tail_shape(times, hazards)
        if (end := sample.time.max()) > times[-1]:
            times, hazards = np.append(times, end), np.append(hazards, hazards[-1])
        if 0 < (start := sample.entry.min()) < times[0]:
            times, hazards = np.append(start, times), np.append(0.0, hazards)
        return replace(
            model,
            baseline_times=tuple(times.tolist()),
            baseline_cumulative_hazards=tuple(hazards.tolist()),
            tail_shape=tail_shape,
            offset=offset + self.likelihood.shift,
        )


def fit_cox(estimate: CoxEstimate, assets: Ints | None = None, confidence: float = 0.9) -> Regression[Cox]:
    """The log-likelihood is the partial one."""
    design, summit, sample = estimate.design, estimate.summit, estimate.sets.sample
    uncertainty = EstimateError(summit.covariance()).by_asset(estimate.influence, assets)
    fit = Estimates(uncertainty, confidence).regression(
        estimate.model(), summit.point, design, estimate.diverging, np.diag(1 / design.spread)
    )
    caveats = fit.caveats + thin_data(sample, design)
    if (start := float(sample.entry.min())) > 0:
        caveats += (Caveat("unobserved_start", say(*_UNOBSERVED_START, age=start)),)
    test = estimate.likelihood_ratio_test()
    return replace(fit, log_likelihood=summit.value, caveats=caveats, likelihood_ratio_test=test)


def _tail_shape(times: Floats, hazards: Floats) -> float:
    """The slope of the later half of the baseline on Weibull paper; 1 if it has under four points."""
    log_time, log_hazard = np.log(times[times.size // 2 :]), np.log(hazards[times.size // 2 :] + 1e-300)
    log_time -= log_time.mean()
    if log_time.size < 4 or not log_time.any():
        return 1.0
    return float(np.clip(log_time @ log_hazard / (log_time @ log_time), *TAIL_SHAPES))


_BRACKETED = Text(
    "Cox's likelihood needs the order of the failures, which inspection intervals do not give. "
    "Fit weibull_ph, which takes time_upper.",
    "La vraisemblance de Cox demande l’ordre des défaillances, que des intervalles d’inspection ne donnent "
    "pas. Ajustez weibull_ph, qui accepte time_upper.",
)
_UNEVEN_COUNTS = Text(
    "The counts are too uneven for Cox's risk sets to be computed. Fit weibull_ph.",
    "Les effectifs sont trop inégaux pour calculer les ensembles à risque de Cox. Ajustez weibull_ph.",
)
_UNOBSERVED_START = (
    "No unit was watched before the age {age}. Reliabilities and means are those of a unit that reached it.",
    "Aucune unité n’a été suivie avant l’âge {age}. "
    "Les fiabilités et les moyennes sont celles d’une unité qui l’a atteint.",
)
