"""The entry point of life fits by maximum likelihood."""

from dataclasses import replace

from fiabilis_models.caveats import Caveat, few_failures
from fiabilis_models.errors import InvalidInput
from fiabilis_models.life.bootstrap import bootstrap
from fiabilis_models.life.estimate import Estimate, LifeFit
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.options import DEFAULT_OPTIONS, FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Uncertainty
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.text import Text, say

# Under this many failures, Wald and bootstrap intervals fall several points short of their level.
_ENOUGH_FOR_APPROXIMATIONS = 30


def fit_life(
    family: str, sample: LifeSample, options: FitOptions = DEFAULT_OPTIONS, progress: Progress = silent
) -> LifeFit:
    """Raises `NotEstimable` if the sample has no estimate in that family."""
    estimate = estimate_life(family, sample, options, stage(progress, 0, 0.3))
    return complete(estimate, sample, options, stage(progress, 0.3, 1))


def estimate_life(
    family: str, sample: LifeSample, options: FitOptions, progress: Progress = silent
) -> Estimate:
    if family not in FAMILIES:
        reason = say(
            "{family} is unknown. Use: {known}.",
            "{family} est inconnu. Utilisez : {known}.",
            family=family,
            known=", ".join(FAMILIES),
        )
        raise InvalidInput(reason, "family")
    return FAMILIES[family].estimate(sample, options, progress)


def complete(estimate: Estimate, sample: LifeSample, options: FitOptions, progress: Progress) -> LifeFit:
    """The estimate with the intervals asked for, and the warnings that concern every family."""
    fit = estimate.fit
    caveats = fit.caveats
    if sample.failures and all(caveat.code != "few_failures" for caveat in caveats):
        caveats += few_failures(sample.failures)
    if options.interval_method == "none":
        return replace(fit, caveats=caveats, evidence=estimate.evidence)
    uncertainty = uncertainty_of(estimate, sample, options, progress)
    return replace(
        fit,
        intervals=uncertainty.parameter_intervals(),
        caveats=caveats + interval_caveats(uncertainty, sample, options),
        uncertainty=uncertainty,
        evidence=estimate.evidence,
    )


def uncertainty_of(
    estimate: Estimate, sample: LifeSample, options: FitOptions, progress: Progress
) -> Uncertainty:
    """By the method asked for, or by profile likelihood where that method does not apply."""
    found = None
    if options.interval_method == "wald":
        found = estimate.wald(options.confidence)
    elif options.interval_method == "bootstrap":
        found = bootstrap(estimate.fit.model, sample, options, progress)
    return found or estimate.profile(options.confidence, progress)


def interval_caveats(uncertainty: Uncertainty, sample: LifeSample, options: FitOptions) -> tuple[Caveat, ...]:
    if uncertainty.method != options.interval_method:
        detail = say(
            "{asked} intervals do not hold for this fit, so these are {used} intervals.",
            "Les intervalles {asked} ne valent pas pour cet ajustement : ceux-ci sont de type {used}.",
            asked=options.interval_method,
            used=uncertainty.method,
        )
        return (Caveat("interval_method_changed", detail),)
    if uncertainty.method != "profile" and sample.failures < _ENOUGH_FOR_APPROXIMATIONS:
        return (Caveat("approximate_intervals", _TOO_NARROW),)
    return ()


_TOO_NARROW = Text(
    "With so few failures these intervals are too narrow. The default method, profile, is not.",
    "Avec si peu de défaillances, ces intervalles sont trop étroits. La méthode par défaut, profile, ne "
    "l’est pas.",
)
