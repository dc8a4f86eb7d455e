"""The request of a life fit."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from fiabilis_models.errors import InvalidInput
from fiabilis_models.fits import IntervalMethod
from fiabilis_models.life.estimate import LifeFit
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.phases.domain import PhaseDomain
from fiabilis_models.life.ranked import fit_ranked
from fiabilis_models.life.ranks.positions import PlottingPosition
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress
from fiabilis_models.text import say
from fiabilis_service.analyses.observed import LifeInput
from fiabilis_service.data import LifeData
from fiabilis_service.limits import MAX_RESAMPLES
from fiabilis_service.schema import Confidence, NonNegative, Schema, Seed

if TYPE_CHECKING:
    LifeFamily = str
    LifeFamilyOrAuto = str
else:
    LifeFamily, LifeFamilyOrAuto = Literal[tuple(FAMILIES)], Literal[("auto", *FAMILIES)]

# By kind: the two-parameter family that `auto` keeps unless another is clearly better.
USUAL_FAMILY = {"life-fit": "weibull", "maintainability": "lognormal"}
# Rows times the family's cost that a request may spend on a fit before it is queued.
_QUICK_WORK = 50_000
_WITH_DOMAIN = ("auto", "bertholon", "bathtub", "weibull_mixture", "competing_modes", "defective_weibull")


class SearchDomain(Schema):
    """Where the phases are searched for. Equal bounds fix a parameter."""

    min_shape: float = 1.0
    """Of the wear-out phase: 1 at least."""
    max_shape: float = 20.0
    """50 at most."""
    min_early_shape: float = 0.05
    """Of the early phase: 0.05 at least."""
    max_early_shape: float = 1.0
    """1 at most."""
    min_onset: NonNegative = 0.0
    """The earliest age at which wear-out may start."""
    max_onset: NonNegative | None = None
    """By default, the third-largest distinct failure time."""
    min_early_end: NonNegative | None = None
    """By default, the third-smallest distinct failure time."""
    max_early_end: NonNegative | None = None
    """By default, the last failure."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.phase_domain()
        return self

    def phase_domain(self) -> PhaseDomain:
        return PhaseDomain(**vars(self))


class FitSettings(Schema):
    """How a distribution is fitted to durations."""

    method: Literal["mle", "rank_regression_x", "rank_regression_y"] = "mle"
    """Maximum likelihood, or a least-squares line on probability paper: `_x` regresses time on
    probability, `_y` the reverse."""
    plotting_position: PlottingPosition = "benard"
    """For rank regression: `benard` is (i - 0.3) / (N + 0.4), `mean` i / (N + 1), `median` the exact
    median rank, `empirical` i / N, and `auto` chooses by sample size."""
    confidence: Confidence = 0.9
    interval_method: IntervalMethod = "profile"
    """`profile` likelihood is corrected for small samples. `wald` and `bootstrap` need about 30
    failures. Rank regression always takes its intervals from a parametric bootstrap."""
    resamples: Annotated[int, Field(ge=200, le=MAX_RESAMPLES)] = 1000
    """For `bootstrap`."""
    seed: Seed = 0

    def options(self, data: LifeData) -> FitOptions:
        return FitOptions(
            self.interval_method, self.confidence, resamples=self.resamples, seed=self.seed, modes=data.mode
        )

    def fit(self, family: str, sample: LifeSample, options: FitOptions, progress: Progress) -> LifeFit:
        if self.method == "mle":
            return fit_life(family, sample, options, progress)
        regress: Literal["x", "y"] = "x" if self.method == "rank_regression_x" else "y"
        return fit_ranked(family, sample, regress, self.plotting_position, options, progress)

    def is_slow(self, family: str, data: LifeData | None) -> bool:
        if family == "auto" or FAMILIES[family].searched or self.interval_method == "bootstrap":
            return True
        cost = FAMILIES[family].cost
        return cost > 1 and (data is None or cost * len(data.time) > _QUICK_WORK)


class LifeFitSettings(FitSettings):
    family: LifeFamilyOrAuto
    """The distribution to fit. `auto` compares the candidates and says why it chose one."""
    candidates: Annotated[list[LifeFamily], Field(min_length=1, max_length=len(FAMILIES))] | None = None
    """For `auto`: the families to compare. By default, all."""
    shape: Annotated[float, Field(ge=0.05, le=50)] | None = None
    """For `weibull`: a shape known beforehand (Weibayes). One failure then gives a fit, and none a bound."""
    bias_corrected: bool = False
    """For `weibull`: take out the excess that the estimated shape has on average with few failures."""
    domain: SearchDomain | None = None
    """For `bertholon` and `bathtub`. The families made of several Weibulls use its `max_shape` only."""

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        by_likelihood = self.method == "mle"
        weibull = by_likelihood and self.family == "weibull"
        phased = by_likelihood and self.family in _WITH_DOMAIN
        rules = (
            ("shape", self.shape is None or weibull, "family=weibull, method=mle"),
            (
                "bias_corrected",
                not self.bias_corrected or (weibull and self.shape is None),
                "family=weibull, method=mle, shape=null",
            ),
            ("domain", self.domain is None or phased, "family=" + "|".join(_WITH_DOMAIN)),
            ("candidates", self.candidates is None or self.family == "auto", "family=auto"),
            ("family=auto", self.family != "auto" or by_likelihood, "method=mle"),
        )
        for setting, holds, needed in rules:
            if not holds:
                reason = say(
                    "{setting} only goes with {needed}.",
                    "{setting} ne s’emploie qu’avec {needed}.",
                    setting=setting,
                    needed=needed,
                )
                raise InvalidInput(reason, setting.partition("=")[0])
        return self

    def options(self, data: LifeData) -> FitOptions:
        domain = (self.domain or SearchDomain()).phase_domain()
        return replace(
            super().options(data), shape=self.shape, bias_corrected=self.bias_corrected, domain=domain
        )


class LifeFitRequest(LifeFitSettings, LifeInput):
    """A distribution to fit to the lives of parts."""
