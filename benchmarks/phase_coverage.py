"""How often the default 90 % intervals of the searched families hold the truth, on simulated samples."""

import argparse

import numpy as np

from benchmarks.tables import print_header, print_row
from fiabilis_models.life.mixtures.distributions import DefectiveWeibull, WeibullMixture
from fiabilis_models.life.mixtures.fit import estimate_defective_weibull, estimate_weibull_mixture
from fiabilis_models.life.phases.distributions import Bertholon
from fiabilis_models.life.phases.fit import estimate_bathtub, estimate_bertholon
from fiabilis_models.progress import silent
from tests.support.phase_samples import PAPER_BATHTUB, PAPER_BERTHOLON, censored

# Name, estimator, truth, units, age at which observation stops.
CASES = (
    ("Bertholon of the paper", estimate_bertholon, PAPER_BERTHOLON, 100, np.inf),
    ("Bertholon of the paper", estimate_bertholon, PAPER_BERTHOLON, 30, np.inf),
    ("Bertholon, shape 1.2", estimate_bertholon, Bertholon(5e-5, 1.2, 3000, 10_000), 100, 14_000),
    ("Bathtub of the paper", estimate_bathtub, PAPER_BATHTUB, 100, np.inf),
    ("Mixture", estimate_weibull_mixture, WeibullMixture(0.3, 1.5, 100, 3, 1000), 60, np.inf),
    ("Defective", estimate_defective_weibull, DefectiveWeibull(1.5, 100, 0.2), 100, 400),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200, help="per row")
    parser.add_argument("--only", default="", help="the rows whose name holds this text")
    options = parser.parse_args()
    print_header("Truth", "Units", "Parameters covered (%)", "R at B10", "R at median")
    for name, estimate, truth, units, stop in CASES:
        if options.only not in name:
            continue
        rng, values, held = np.random.default_rng(units), truth.flat_parameters(), []
        ages = np.minimum(truth.quantile(np.array([0.1, 0.5])), stop)
        for _ in range(options.sets):
            region = estimate(censored(truth.sample(units, rng), stop)).profile(0.9, silent)
            intervals = region.parameter_intervals()
            band = region.bounds(lambda life, ages=ages: life.reliability(ages))
            # A phase that has vanished has no interval, and counts as a miss.
            row = [
                key in intervals and intervals[key].lower <= value <= intervals[key].upper
                for key, value in values.items()
            ]
            held.append(
                [*row, *((band.lower <= truth.reliability(ages)) & (truth.reliability(ages) <= band.upper))]
            )
        *parameters, early, middle = 100 * np.mean(held, axis=0)
        cells = ", ".join(f"{key} {share:.0f}" for key, share in zip(values, parameters, strict=True))
        print_row(name, units, cells, f"{early:.0f}", f"{middle:.0f}")


if __name__ == "__main__":
    main()
