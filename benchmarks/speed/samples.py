"""Simulated data, the same at every run."""

from typing import Any

import numpy as np

from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.repairable.process import Kijima1, Kijima2
from fiabilis_models.repairable.simulate import simulate_histories

KIJIMA = {"kijima1": Kijima1(2.5, 300, 0.3), "kijima2": Kijima2(2.5, 300, 0.5)}


def weibull_lives(rows: int) -> tuple[Floats, Flags]:
    """Times, and which are failures: about two in three."""
    rng = np.random.default_rng(0)
    life, stop = 1000 * rng.weibull(2, rows), rng.uniform(0, 2500, rows)
    return np.minimum(life, stop), life < stop


def complete_lives(life: LifeDistribution, rows: int, seed: int = 0) -> Floats:
    return life.sample(rows, np.random.default_rng(seed))


def repairs(family: str, assets: int = 1, seed: int = 0) -> dict[str, Any]:
    """Columns of repairable data, with 20 failures on each asset."""
    return simulate_histories(KIJIMA[family], assets, np.random.default_rng(seed), failures=20).columns()


def cox_lives(rows: int, covariates: int = 10) -> tuple[Floats, Flags, Floats]:
    """Times, which are failures, and one row of values per covariate."""
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((covariates, rows))
    risk = np.exp(np.linspace(-0.5, 0.5, covariates) @ matrix)
    life, stop = 1000 * (rng.standard_exponential(rows) / risk) ** 0.5, rng.uniform(0, 3000, rows)
    return np.minimum(life, stop), life < stop, matrix


def life_request(family: str, rows: int) -> dict[str, Any]:
    time, failed = weibull_lives(rows)
    return {"family": family, "data": {"time": time.tolist(), "failed": failed.tolist()}}


def cox_request(rows: int) -> dict[str, Any]:
    time, failed, matrix = cox_lives(rows)
    covariates = {f"x{index}": values for index, values in enumerate(matrix.tolist())}
    return {
        "family": "cox",
        "data": {"time": time.tolist(), "failed": failed.tolist(), "covariates": covariates},
    }
