"""Simulate the gains in log-likelihood that chance gives, and check the thresholds on fresh samples.

The first table is the source of `fiabilis_models.life.phases.evidence`.
"""

import argparse
from collections import defaultdict
from contextlib import suppress

import numpy as np

from benchmarks.tables import print_header, print_row
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.mixtures.fit import estimate_competing_modes, estimate_weibull_mixture
from fiabilis_models.life.phases.evidence import TABLE_LEVEL, GainEvidence
from fiabilis_models.life.phases.fit import estimate_bathtub, estimate_bertholon
from fiabilis_models.life.sample import LifeSample
from tests.support.phase_samples import PAPER_BATHTUB, PAPER_BERTHOLON, censored

# The quicker fits get several times the samples.
CALIBRATED = (
    (estimate_bertholon, 6),
    (estimate_bathtub, 2),
    (estimate_weibull_mixture, 1),
    (estimate_competing_modes, 1),
)


def evidence(sample: LifeSample, estimators: tuple) -> list[GainEvidence]:
    found = []
    for estimate in estimators:
        with suppress(NotEstimable):  # No gain at all.
            found += estimate(sample).evidence.values()
    return found


def calibrate(sets: int) -> None:
    """A quantile regression of the gain on log log failures. Exponential lives are every test's null."""
    print_header("Test", "Samples", "Intercept", "Slope", "Mean excess")
    rng = np.random.default_rng(1)
    for estimate, effort in CALIBRATED:
        sizes, gains = np.round(6 * 170 ** rng.random(effort * sets) ** 2), defaultdict(dict)
        for run, size in enumerate(sizes):
            for found in evidence(LifeSample.of(rng.exponential(size=int(size))), (estimate,)):
                gains[found.test][run] = found.gain
        for test, some in gains.items():
            cells = quantile_line(
                np.log(np.log(sizes)), np.array([some.get(run, 0.0) for run in range(sizes.size)])
            )
            print_row(test, sizes.size, *(f"{cell:.2f}" for cell in cells))


def quantile_line(sizes: np.ndarray, gains: np.ndarray) -> tuple[float, float, float]:
    """The line that TABLE_LEVEL of the gains exceed with the least check loss, and their mean excess."""
    slopes = np.linspace(0, 4, 81)
    residuals = gains - slopes[:, None] * sizes
    intercepts = np.quantile(residuals, 1 - TABLE_LEVEL, axis=1)
    residuals -= intercepts[:, None]
    best = np.argmin((residuals * (1 - TABLE_LEVEL - (residuals < 0))).sum(axis=1))
    return intercepts[best], slopes[best], residuals[best][residuals[best] > 0].mean()


def check(sets: int) -> None:
    rng = np.random.default_rng(2)
    samples = {
        "exponential, 30 units": lambda: LifeSample.of(rng.exponential(size=30)),
        "exponential, 100 units, half censored": lambda: censored(*rng.exponential(size=(2, 100))),
        "the paper's Bertholon, 100 units": lambda: LifeSample.of(PAPER_BERTHOLON.sample(100, rng)),
        "the paper's bathtub, 100 units": lambda: LifeSample.of(PAPER_BATHTUB.sample(100, rng)),
    }
    print_header("Truth", "Level", "Wear-out (Bertholon)", "Early", "Wear-out (bathtub)")
    for truth, simulate in samples.items():
        found = [evidence(simulate(), (estimate_bertholon, estimate_bathtub)) for _ in range(sets // 3)]
        for level in 0.05, 0.005:
            shares = np.mean([[one.supported(level) for one in row] for row in found], axis=0)
            print_row(truth, f"{level:.1%}", *(f"{share:.1%}" for share in shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=300, help="samples per test, at least")
    parser.add_argument("--only", choices=["calibrate", "check"])
    options = parser.parse_args()
    for table in calibrate, check:
        if options.only in (None, table.__name__):
            table(options.sets)


if __name__ == "__main__":
    main()
