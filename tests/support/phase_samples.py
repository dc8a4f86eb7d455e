"""Simulated lives for the phase models: the paper's own, and others that the models do not hold."""

import numpy as np

from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.sample import LifeSample

# CAB Innovation's paper, figure 4 and section 5.
PAPER_BERTHOLON = Bertholon(1e-5, 2.0, 2000.0, 10_000.0)
PAPER_BATHTUB = Bathtub(0.8, 10_000.0, 1000.0, 1e-5, 2.0, 2000.0, 15_000.0)
SIZES = (12, 20, 30, 30, 50, 50, 60, 100, 100, 100, 150)


def _any_bathtub(size, rng):
    early = rng.uniform(0.3, 1), rng.uniform(3, 30), rng.uniform(0.05, 0.7)
    wear = rng.uniform(1, 4), rng.uniform(0.1, 1), rng.uniform(0.2, 1.5)
    return Bathtub(*early, rng.uniform(0, 0.6), *wear).sample(size, rng)


def _any_bertholon(size, rng):
    return Bertholon(rng.uniform(0, 1), rng.uniform(1, 4), rng.uniform(0.1, 1), 1.0).sample(size, rng)


TRUTHS = {
    "the paper's Bertholon": PAPER_BERTHOLON.sample,
    "the paper's bathtub": PAPER_BATHTUB.sample,
    "random Bertholon": _any_bertholon,
    "random bathtub": _any_bathtub,
    "exponential": lambda size, rng: rng.exponential(100, size),
    "Weibull": lambda size, rng: rng.weibull(rng.uniform(0.5, 4), size),
    "lognormal": lambda size, rng: rng.lognormal(0, rng.uniform(0.3, 1.5), size),
    "two populations": lambda size, rng: rng.weibull(3, size) * rng.choice([1, 5], size),
}


def censored(lives, limits):
    return LifeSample.of(np.minimum(lives, limits), lives <= limits)


def varied_sample(seed, size=None):
    """The truth's name and a sample: complete, stopped at a date, censored at random, or rounded."""
    rng = np.random.default_rng(seed)
    truth = list(TRUTHS)[seed % len(TRUTHS)]
    while True:
        lives = TRUTHS[truth](size or rng.choice(SIZES), rng)
        scheme, limits = rng.integers(4), np.inf
        if scheme == 1:
            limits = np.quantile(lives, rng.uniform(0.4, 0.9))
        elif scheme == 2:
            limits = rng.uniform(0, 2.5 * np.quantile(lives, 0.8), lives.size)
        elif scheme == 3:
            lives = np.ceil(lives / np.median(lives) * 30)
        sample = censored(lives, limits)
        if np.unique(sample.time[sample.failed]).size >= 5:
            return truth, sample


def inspected(lives, rng):
    """Every kind of row: a third enter late, two thirds are bracketed, some are suspended."""
    middle = np.median(lives)
    entry = np.where(rng.random(lives.size) < 1 / 3, rng.uniform(0, middle / 2, lives.size), 0.0)
    lives, entry = lives[lives > entry], entry[lives > entry]
    limit = entry + rng.uniform(0.5, 4, lives.size) * middle
    period = rng.choice([middle / 40, middle / 15, np.nan], lives.size)
    before = entry + (np.minimum(lives, limit) - entry) // period * period
    bracketed = (lives <= limit) & ~np.isnan(period)
    time = np.where(bracketed, before, np.minimum(lives, limit))
    return LifeSample.of(time, lives <= limit, None, entry, np.where(bracketed, before + period, np.nan))
