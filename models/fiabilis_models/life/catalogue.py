"""Every life distribution that can be named in a request."""

from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.first_passage import BirnbaumSaunders, InverseGaussian
from fiabilis_models.life.gamma import Gamma
from fiabilis_models.life.gumbel import Gumbel
from fiabilis_models.life.loglogistic import Loglogistic
from fiabilis_models.life.mixtures.distributions import CompetingModes, DefectiveWeibull, WeibullMixture
from fiabilis_models.life.normal import Lognormal, Normal
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.weibull import Exponential, Weibull, Weibull3

DISTRIBUTIONS: tuple[type[LifeDistribution], ...] = (
    Exponential,
    Weibull,
    Weibull3,
    Normal,
    Lognormal,
    Gamma,
    Gumbel,
    Loglogistic,
    BirnbaumSaunders,
    InverseGaussian,
    Bertholon,
    Bathtub,
    WeibullMixture,
    CompetingModes,
    DefectiveWeibull,
)
