"""What `family: auto` chooses and claims, on simulated samples whose truth is known."""

import argparse
from collections import Counter

import numpy as np

from benchmarks.life_coverage import Censoring, simulate
from benchmarks.tables import print_header, print_row
from fiabilis_models.life.choice import choose_life
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.normal import Lognormal
from fiabilis_models.life.options import POINT_ESTIMATE
from fiabilis_models.life.phases.distributions import Bathtub, Bertholon
from fiabilis_models.life.regime import diagnose
from fiabilis_models.life.weibull import Exponential, Weibull

RANDOM = Exponential(0.001)
# The parameters that CAB Innovation's paper simulates, in its sections 4 and 5.
BERTHOLON = Bertholon(1e-5, 2.0, 2000.0, 10_000.0)
BATHTUB = Bathtub(0.8, 10_000.0, 1000.0, 1e-5, 2.0, 2000.0, 15_000.0)
# The truth, its failures, its censoring, and its share of the size asked for.
CASES: tuple[tuple[LifeDistribution, int, Censoring, float], ...] = (
    (RANDOM, 5, "complete", 1),
    (RANDOM, 10, "complete", 1),
    (RANDOM, 30, "complete", 1),
    (RANDOM, 30, "random", 1),
    (RANDOM, 100, "complete", 1),
    (Weibull(2.0, 1000.0), 30, "complete", 0.25),
    (Lognormal(7.0, 1.0), 100, "complete", 0.25),
    (BERTHOLON, 100, "complete", 0.25),
    (BATHTUB, 100, "complete", 1),
)


def choices(
    life: LifeDistribution, failures: int, censoring: Censoring, size: int
) -> tuple[Counter[str], Counter[str]]:
    """How often each family was chosen, and each regime claimed."""
    rng = np.random.default_rng(failures)
    families: Counter[str] = Counter()
    regimes: Counter[str] = Counter()
    for _ in range(size):
        sample = simulate(life, failures, censoring, rng)
        fit = choose_life(sample, POINT_ESTIMATE).fit
        families[fit.model.family] += 1
        regimes[diagnose(fit, sample, POINT_ESTIMATE, chosen=True).regime] += 1
    return families, regimes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=400, help="samples for the exponential and bathtub rows")
    size = parser.parse_args().size
    print("Shares of samples, in %.")
    print_header(
        "Truth",
        "Failures",
        "Censoring",
        "Samples",
        "True family chosen",
        "Wear-out",
        "Bathtub",
        "Infant mortality",
    )
    for life, failures, censoring, share in CASES:
        samples = max(round(share * size), 1)
        families, regimes = choices(life, failures, censoring, samples)
        counts = families[life.family], regimes["wear_out"], regimes["bathtub"], regimes["infant_mortality"]
        print_row(
            life.family, failures, censoring, samples, *(f"{100 * count / samples:.1f}" for count in counts)
        )


if __name__ == "__main__":
    main()
