"""Every life distribution that can be named in a request."""

from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.weibull import Exponential, Weibull

DISTRIBUTIONS: tuple[type[LifeDistribution], ...] = (Exponential, Weibull)
