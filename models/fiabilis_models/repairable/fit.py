"""Maximum-likelihood fits of repairable processes."""

from dataclasses import dataclass

from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import Fit, Interval, IntervalMethod
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.repairable.catalogue import FAMILIES
from fiabilis_models.repairable.doubts import doubts, rivals
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import RepairableProcess
from fiabilis_models.repairable.region import profile_cloud
from fiabilis_models.repairable.resample import bootstrap_cloud
from fiabilis_models.repairable.search import Survey, survey
from fiabilis_models.repairable.surface import EFFECTS, SHAPE_LIMITS, Surface
from fiabilis_models.repairable.wald import Spread
from fiabilis_models.text import Text

RESAMPLES = 500


@dataclass(frozen=True)
class ProcessFit(Fit[RepairableProcess]):
    failures: int = 0
    """Those that enter the likelihood."""
    rivals: tuple[Fit[RepairableProcess], ...] = ()


def fit_process(
    family: str,
    histories: Histories,
    *,
    confidence: float = 0.9,
    interval_method: IntervalMethod = "profile",
    resamples: int = RESAMPLES,
    seed: int = 0,
    progress: Progress = silent,
) -> ProcessFit:
    found = survey(Surface.of(FAMILIES[family], histories), stage(progress, 0.0, 0.4))
    return complete_fit(found, confidence, interval_method, resamples, seed, stage(progress, 0.4, 1.0))


def complete_fit(
    found: Survey, confidence: float, method: IntervalMethod, resamples: int, seed: int, progress: Progress
) -> ProcessFit:
    """The fit at the best peak of a search, with its uncertainty."""
    surface, law = found.surface, found.surface.law(found.best)
    spread = Spread.at(surface, found.best)
    errors = spread.standard_errors()
    caveats, intervals = doubts(found, law), {}
    if method != "none":
        if method == "profile":
            cloud = profile_cloud(found, confidence, progress)
        elif method == "wald":
            cloud = spread.cloud(confidence)
        else:
            cloud = bootstrap_cloud(surface, law, confidence, resamples, seed, progress)
        intervals = {name: cloud.interval(name) for name in surface.names}
    if method == "wald":
        intervals |= {name: _DOMAINS[name] for name, error in errors.items() if error is None}
    if method in ("wald", "bootstrap") and surface.dimensions:
        caveats += (ROUGH_INTERVALS,)
    others = (
        Fit(surface.model(surface.law(peak)), surface.log_likelihood(peak.value)) for peak in rivals(found)
    )
    log_likelihood = surface.log_likelihood(found.best.value)
    return ProcessFit(
        surface.model(law), log_likelihood, errors, intervals, caveats, surface.failures, tuple(others)
    )


_DOMAINS = {"shape": Interval(*SHAPE_LIMITS), **dict.fromkeys(EFFECTS, Interval(0.0, 1.0))}
ROUGH_INTERVALS = Caveat(
    "rough_intervals",
    Text(
        "Wald and bootstrap intervals of a Kijima model are often too narrow when failures are few or q "
        "is near 0 or 1. Prefer profile intervals.",
        "Les intervalles de Wald et de bootstrap d’un modèle de Kijima sont souvent trop étroits quand les "
        "défaillances sont rares ou que q est proche de 0 ou de 1. Préférez les intervalles profile.",
    ),
)
