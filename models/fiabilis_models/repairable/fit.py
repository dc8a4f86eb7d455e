"""Maximum-likelihood fits of repairable processes."""

import math
from dataclasses import dataclass

from fiabilis_models.caveats import Caveat
from fiabilis_models.fits import Fit, Interval, IntervalMethod
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.repairable.catalogue import FAMILIES
from fiabilis_models.repairable.doubts import doubts, explained_by_unequal_assets, rivals
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import RepairableProcess
from fiabilis_models.repairable.region import profile_cloud, region_edges, region_floor
from fiabilis_models.repairable.resample import bootstrap_cloud
from fiabilis_models.repairable.search import Survey, survey
from fiabilis_models.repairable.surface import EFFECTS, SHAPE_LIMITS, Surface
from fiabilis_models.repairable.wald import Spread
from fiabilis_models.text import Text

RESAMPLES = 500
# By the number of effects estimated, the rows whose profile takes ten to twenty seconds.
_MOST_PROFILED_ROWS = (math.inf, 300_000, 50_000)


@dataclass(frozen=True)
class ProcessFit(Fit[RepairableProcess]):
    failures: int = 0
    """Those that enter the likelihood."""
    rivals: tuple[Fit[RepairableProcess], ...] = ()
    interval_method: IntervalMethod = "profile"
    """The one really used."""
    confounded: bool = False
    """Whether differences between assets would explain a shape under 1 as well."""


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
    too_large = method == "profile" and surface.rows > _MOST_PROFILED_ROWS[surface.dimensions]
    method = "wald" if too_large else method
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
    if too_large:
        caveats += (_TOO_LARGE,)
        intervals |= _profiled_effects(found, confidence, progress)
    elif method in ("wald", "bootstrap") and surface.dimensions:
        caveats += (ROUGH_INTERVALS,)
    others = (
        Fit(surface.model(surface.law(peak)), surface.log_likelihood(peak.value)) for peak in rivals(found)
    )
    log_likelihood = surface.log_likelihood(found.best.value)
    return ProcessFit(
        surface.model(law),
        log_likelihood,
        errors,
        intervals,
        caveats,
        failures=surface.failures,
        rivals=tuple(others),
        interval_method=method,
        confounded=explained_by_unequal_assets(found),
    )


def _profiled_effects(found: Survey, confidence: float, progress: Progress) -> dict[str, Interval]:
    """Wald's method fails for an effect near 0 or 1. These cost about as much as the search."""
    edges = region_edges(found, region_floor(found, confidence), progress)
    return {
        name: Interval(*(edge.effects[axis] for edge in edges[2 * axis : 2 * axis + 2]))
        for axis, name in enumerate(EFFECTS[: found.surface.dimensions])
    }


_DOMAINS = {"shape": Interval(*SHAPE_LIMITS), **dict.fromkeys(EFFECTS, Interval(0.0, 1.0))}
_TOO_LARGE = Caveat(
    "interval_method_changed",
    Text(
        "Profile intervals would take too long on this much data, so those of the shape and the scale are "
        "Wald's. With so many failures the two agree, unless the likelihood has a rival optimum.",
        "Les intervalles profile seraient trop longs à calculer sur autant de données : ceux de la forme et "
        "de l’échelle sont de Wald. Avec tant de défaillances, les deux concordent, sauf si la vraisemblance "
        "a un optimum concurrent.",
    ),
)
ROUGH_INTERVALS = Caveat(
    "rough_intervals",
    Text(
        "Wald and bootstrap intervals of a Kijima model are often too narrow when failures are few or q "
        "is near 0 or 1. Prefer profile intervals.",
        "Les intervalles de Wald et de bootstrap d’un modèle de Kijima sont souvent trop étroits quand les "
        "défaillances sont rares ou que q est proche de 0 ou de 1. Préférez les intervalles profile.",
    ),
)
