"""Every family that can be fitted, and how. A new one is its module and a line here."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TypeAlias

from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import Estimate
from fiabilis_models.life.likelihood import differenced, location_scale
from fiabilis_models.life.likelihood.location_scale import LocationScale, LocationScaleSurface
from fiabilis_models.life.likelihood.shifted import ShiftedEstimate
from fiabilis_models.life.likelihood.smooth import SmoothEstimate
from fiabilis_models.life.likelihood.weibayes import estimate_weibull
from fiabilis_models.life.mixtures import fit as mixtures
from fiabilis_models.life.mixtures.distributions import CompetingModes, DefectiveWeibull, WeibullMixture
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.phases.fit import estimate_bathtub, estimate_bertholon
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull, Weibull3
from fiabilis_models.progress import Progress

Estimator: TypeAlias = Callable[[LifeSample, FitOptions, Progress], Estimate]


@dataclass(frozen=True)
class Family:
    distribution: type[LifeDistribution]
    estimate: Estimator
    # The work of a fit with intervals, per row, beside a Weibull's.
    cost: float = 1.0
    # Whether the likelihood has several peaks, so that the fit is a global search.
    searched: bool = False

    @property
    def parameters(self) -> int:
        """Competing modes hold two of each of their two fields, unless labels give more."""
        return sum(2 if field.name in ("shapes", "scales") else 1 for field in fields(self.distribution))


def _in_kernel(form: LocationScale) -> Family:
    return Family(form.distribution, lambda sample, *_: SmoothEstimate(LocationScaleSurface(form, sample)))


def _by_differences(surface: type[differenced.DifferencedSurface]) -> Family:
    return Family(surface.distribution, lambda sample, *_: SmoothEstimate(surface(sample)), cost=50)


def _searched(distribution: type[LifeDistribution], estimate: Estimator) -> Family:
    return Family(distribution, estimate, cost=100, searched=True)


FAMILIES = {
    family.distribution.family: family
    for family in (
        _in_kernel(location_scale.EXPONENTIAL),
        Family(Weibull, estimate_weibull),
        Family(
            Weibull3, lambda sample, _, progress: ShiftedEstimate(sample, progress), cost=30, searched=True
        ),
        _in_kernel(location_scale.NORMAL),
        _in_kernel(location_scale.LOGNORMAL),
        _in_kernel(location_scale.GUMBEL),
        _in_kernel(location_scale.LOGLOGISTIC),
        _by_differences(differenced.GammaSurface),
        _by_differences(differenced.BirnbaumSaundersSurface),
        _by_differences(differenced.InverseGaussianSurface),
        _searched(
            Bertholon, lambda sample, options, progress: estimate_bertholon(sample, options.domain, progress)
        ),
        _searched(
            Bathtub, lambda sample, options, progress: estimate_bathtub(sample, options.domain, progress)
        ),
        _searched(
            WeibullMixture,
            lambda sample, options, progress: mixtures.estimate_weibull_mixture(
                sample, progress, options.domain.max_shape
            ),
        ),
        _searched(
            CompetingModes,
            lambda sample, options, progress: mixtures.estimate_competing_modes(
                sample, options.modes, progress, options.domain.max_shape
            ),
        ),
        _searched(
            DefectiveWeibull,
            lambda sample, options, progress: mixtures.estimate_defective_weibull(
                sample, progress, options.domain.max_shape
            ),
        ),
    )
}
