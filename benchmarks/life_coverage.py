"""How often the 90 % intervals of life fits hold the truth, on simulated samples."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from benchmarks.tables import print_header, print_row
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import IntervalMethod
from fiabilis_models.life.bands import mean_and_b10
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.first_passage import BirnbaumSaunders, InverseGaussian
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.gamma import Gamma
from fiabilis_models.life.gumbel import Gumbel
from fiabilis_models.life.loglogistic import Loglogistic
from fiabilis_models.life.normal import Lognormal, Normal
from fiabilis_models.life.options import FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Exponential, Weibull, Weibull3

Censoring = Literal["complete", "type I", "type II", "random"]
CENSORINGS: tuple[Censoring, ...] = ("complete", "type I", "type II", "random")
# One weight of the small-sample correction was set by simulation, but not on this seed.
SEED = 2026
WEIBULL = Weibull(2.0, 1000.0)
OTHERS = (
    Exponential(0.001),
    Normal(1000.0, 200.0),
    Lognormal(7.0, 0.8),
    Gumbel(1000.0, 200.0),
    Loglogistic(3.0, 1000.0),
    Gamma(2.0, 500.0),
    BirnbaumSaunders(0.5, 1000.0),
    InverseGaussian(1000.0, 3000.0),
    Weibull3(2.0, 1000.0, 500.0),
)


def simulate(
    life: LifeDistribution, failures: int, censoring: Censoring, rng: np.random.Generator
) -> LifeSample:
    """A censored sample has twice as many units as it has failures, exactly or on average."""
    if censoring == "complete":
        return LifeSample.of(np.maximum(life.sample(failures, rng), 0))
    time = life.sample(2 * failures, rng)
    ends: dict[str, Callable[[], object]] = {
        "type I": lambda: life.quantile(np.array([0.5])),
        "type II": lambda: np.sort(time)[failures - 1],
        "random": lambda: life.sample(2 * failures, rng),
    }
    end = np.asarray(ends[censoring]())
    return LifeSample.of(np.maximum(np.minimum(time, end), 0), time <= end)


@dataclass(frozen=True)
class Coverage:
    """Per parameter, and for the mean and B10: the shares of intervals wholly under and over the truth."""

    under: dict[str, float]
    over: dict[str, float]
    refused: float

    def held(self, name: str) -> float:
        return 1 - self.under[name] - self.over[name]

    def cell(self, name: str) -> str:
        return f"{100 * self.held(name):.1f} ({100 * self.over[name]:.1f})"


def coverage(
    life: LifeDistribution, failures: int, censoring: Censoring, size: int, method: IntervalMethod = "profile"
) -> Coverage:
    rng, options = np.random.default_rng([SEED, failures, CENSORINGS.index(censoring)]), FitOptions(method)
    truth = {**life.parameters(), **dict(zip(("mean", "B10"), mean_and_b10(life), strict=True))}
    limits = []
    for _ in range(size):
        try:
            fit = fit_life(life.family, simulate(life, failures, censoring, rng), options)
        except NotEstimable:
            continue
        assert fit.uncertainty is not None
        band = fit.uncertainty.bounds(mean_and_b10)
        limits.append([(found.lower, found.upper) for found in (*fit.intervals.values(), band[0], band[1])])
    lower, upper = np.array(limits).transpose(2, 0, 1)
    values = np.array(list(truth.values()))
    under, over = (
        dict(zip(truth, missed.mean(axis=0).tolist(), strict=True))
        for missed in (upper < values, lower > values)
    )
    return Coverage(under, over, 1 - len(limits) / size)


def weibull_table(size: int) -> None:
    print(f"Weibull, {size} samples a row (a quarter for Wald). In brackets: lower bounds over the truth.")
    print_header("Failures", "Censoring", "Shape", "Scale", "B10", "Mean", "Shape, Wald", "B10, Wald")
    for failures in (5, 10, 20):
        for censoring in CENSORINGS:
            profile = coverage(WEIBULL, failures, censoring, size)
            wald = coverage(WEIBULL, failures, censoring, size // 4, "wald")
            cells = [profile.cell(name) for name in ("shape", "scale", "B10", "mean")]
            print_row(failures, censoring, *cells, wald.cell("shape"), wald.cell("B10"))


def other_table(size: int) -> None:
    print(f"\nOther families, 10 failures, {size} samples a cell.")
    print_header(
        "Family", "B10, complete", "Mean, complete", "B10, random", "Mean, random", "Refused, random"
    )
    for life in OTHERS:
        whole, censored = (coverage(life, 10, censoring, size) for censoring in ("complete", "random"))
        cells = [found.cell(name) for found in (whole, censored) for name in ("B10", "mean")]
        print_row(life.family, *cells, f"{100 * censored.refused:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--size", type=int, default=4000, help="Weibull samples a row; an eighth for the others"
    )
    size = parser.parse_args().size
    weibull_table(size)
    other_table(size // 8)


if __name__ == "__main__":
    main()
