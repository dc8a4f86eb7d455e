"""Life distributions beside their SciPy twins, and samples with every kind of observation."""

import numpy as np
from scipy import stats

from fiabilis_models.life.first_passage import BirnbaumSaunders, InverseGaussian
from fiabilis_models.life.gamma import Gamma
from fiabilis_models.life.gumbel import Gumbel
from fiabilis_models.life.loglogistic import Loglogistic
from fiabilis_models.life.normal import Lognormal, Normal
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Exponential, Weibull, Weibull3

LIVES = {
    life.family: life
    for life in (
        Exponential(0.01),
        Weibull(1.7, 120.0),
        Weibull3(3.0, 120.0, 25.0),
        Normal(100.0, 20.0),
        Lognormal(4.5, 0.7),
        Gumbel(90.0, 25.0),
        Loglogistic(3.5, 100.0),
        Gamma(2.5, 40.0),
        BirnbaumSaunders(0.6, 90.0),
        InverseGaussian(100.0, 250.0),
    )
}
IN_SCIPY = {
    "exponential": lambda rate: (stats.expon, (0, 1 / rate)),
    "weibull": lambda shape, scale: (stats.weibull_min, (shape, 0, scale)),
    "weibull3": lambda shape, scale, location: (stats.weibull_min, (shape, location, scale)),
    "normal": lambda mu, sigma: (stats.norm, (mu, sigma)),
    "lognormal": lambda mu, sigma: (stats.lognorm, (sigma, 0, np.exp(mu))),
    "gumbel": lambda location, scale: (stats.gumbel_r, (location, scale)),
    "loglogistic": lambda shape, scale: (stats.fisk, (shape, 0, scale)),
    "gamma": lambda shape, scale: (stats.gamma, (shape, 0, scale)),
    "birnbaum_saunders": lambda shape, scale: (stats.fatiguelife, (shape, 0, scale)),
    "inverse_gaussian": lambda mu, shape: (stats.invgauss, (mu / shape, 0, shape)),
}


def twin(life):
    law, arguments = IN_SCIPY[life.family](**life.parameters())
    return law(*arguments)


def scipy_log_likelihood(family, parameters, sample):
    law, arguments = IN_SCIPY[family](*parameters)
    surviving = law.sf(sample.time, *arguments)
    chance = np.where(sample.failed, law.pdf(sample.time, *arguments), surviving)
    before = np.where(sample.time > 0, surviving, 1.0)
    chance = np.where(sample.bracketed, before - law.sf(sample.time_upper, *arguments), chance)
    return sample.count @ np.log(chance / np.where(sample.entry > 0, law.sf(sample.entry, *arguments), 1.0))


def every_kind(life, rows=80, seed=0):
    """Exact, suspended, bracketed and left-censored rows, some entered late, with counts."""
    rng = np.random.default_rng(seed)
    entry = np.where(rng.random(rows) < 0.3, life.quantile(0.05 + 0.3 * rng.random(rows)), 0.0)
    lives = life.time_at(life.cumulative_hazard(entry) + rng.standard_exponential(rows))
    end = entry + 300 * rng.random(rows)
    failed, time = lives < end, np.minimum(lives, end)
    inspected = failed & (rng.random(rows) < 0.4)
    last_seen = np.maximum(np.floor(time / 70) * 70, entry)
    upper = np.where(inspected, np.ceil(time / 70) * 70, np.nan)
    return LifeSample.of(np.where(inspected, last_seen, time), failed, rng.integers(1, 4, rows), entry, upper)
