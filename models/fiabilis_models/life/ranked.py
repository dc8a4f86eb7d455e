"""A rank regression in the form of the other life fits."""

from dataclasses import dataclass

from fiabilis_models.life.estimate import LifeFit
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.ranks.lines import Direction
from fiabilis_models.life.ranks.positions import PlottingPosition
from fiabilis_models.life.ranks.regression import fit_by_ranks
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Resampled
from fiabilis_models.progress import Progress


@dataclass(frozen=True, kw_only=True)
class RankedFit(LifeFit):
    position: PlottingPosition
    r_squared: float


def fit_ranked(
    family: str,
    sample: LifeSample,
    regress: Direction,
    position: PlottingPosition,
    options: FitOptions,
    progress: Progress,
) -> RankedFit:
    confidence = None if options.interval_method == "none" else options.confidence
    fit = fit_by_ranks(sample, family, regress, position, confidence, options.seed, progress)
    uncertainty = None if confidence is None else Resampled(fit.model, fit.plausible, confidence)
    return RankedFit(
        fit.model,
        fit.log_likelihood,
        fit.standard_errors,
        fit.intervals,
        fit.caveats,
        uncertainty,
        position=fit.position,
        r_squared=fit.r_squared,
    )
