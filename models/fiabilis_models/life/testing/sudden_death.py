"""Sudden death: each group of units is stopped at its first failure (the textbook chapter, 5.2.4).

The shortest of p Weibull lives is a Weibull life of the same shape, with p times the cumulative hazard.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from fiabilis_models.arrays import Floats
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import Fit, Interval
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.fitting import estimate_life, fit_life
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.ranks.lines import Direction
from fiabilis_models.life.ranks.regression import fit_by_ranks
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.uncertainty import Resampled, Uncertainty
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.progress import Progress
from fiabilis_models.text import Text

_B10_HAZARD = -math.log(0.9)


@dataclass(frozen=True)
class SuddenDeath:
    fit: Fit[Weibull]
    """Of single units."""
    first_failures: LifeDistribution
    b10: float
    b10_interval: Interval
    mean_interval: Interval


def sudden_death(
    groups: LifeSample, group_size: int, regress: Direction | None, confidence: float, seed: int = 0
) -> SuddenDeath:
    """`groups` has the life of each group. Without `regress`, the fit is by maximum likelihood."""
    first, uncertainty = _fit_groups(groups, regress, confidence, seed)

    def of_units(model: LifeDistribution) -> Floats:
        shape = model.parameters()["shape"]
        scale, b10 = model.time_at(group_size * np.array([1.0, _B10_HAZARD]))
        with np.errstate(over="ignore", invalid="ignore"):
            return np.array([shape, scale, b10, scale * np.exp(gammaln(1 + 1 / shape))])

    shape, scale, b10, _ = of_units(first.model).tolist()
    if math.isinf(scale):
        raise NotEstimable(_TOO_SCATTERED, "data.time")
    band = uncertainty.bounds(of_units)
    fit = Fit(
        Weibull(shape, scale),
        first.log_likelihood - float(groups.count[groups.exact].sum()) * math.log(group_size),
        {"shape": first.standard_errors.get("shape"), "scale": None},
        {"shape": band[0], "scale": band[1]},
        first.caveats,
    )
    return SuddenDeath(fit, first.model, b10, band[2], band[3])


def plausible_lives(
    groups: LifeSample, group_size: int, count: int, rng: np.random.Generator, progress: Progress
) -> list[Weibull]:
    """Laws of single units that the data allows, however the line was drawn."""
    drawn = estimate_life("weibull", groups, FitOptions(), progress).draw(count, rng, progress)
    scales = np.clip([first.time_at(np.array([float(group_size)]))[0] for first in drawn], 1e-300, 1e300)
    return [
        Weibull(first.parameters()["shape"], scale)
        for first, scale in zip(drawn, scales.tolist(), strict=True)
    ]


def _fit_groups(
    groups: LifeSample, regress: Direction | None, confidence: float, seed: int
) -> tuple[Fit[LifeDistribution], Uncertainty]:
    if regress:
        line = fit_by_ranks(groups, "weibull", regress, "benard", confidence, seed)
        return line, Resampled(line.model, line.plausible, confidence)
    fit = fit_life("weibull", groups, FitOptions(confidence=confidence, seed=seed))
    assert fit.uncertainty is not None
    return fit, fit.uncertainty


_TOO_SCATTERED = Text(
    "The first failures are too scattered to say anything of single units. Check the times and their unit.",
    "Les premières défaillances sont trop dispersées pour conclure sur une unité seule. Vérifiez les durées "
    "et leur unité.",
)
