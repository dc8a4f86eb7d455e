"""How often the phases' search reaches the best optimum, against the tests' exhaustive search."""

import argparse

import numpy as np

from benchmarks.tables import print_header, print_row
from fiabilis_models.life.phases.fit import estimate_bathtub, estimate_bertholon
from tests.support.exhaustive_phases import best_log_likelihood
from tests.support.phase_samples import varied_sample

SLACK = 0.01


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=500, help="per model")
    parser.add_argument("--size", type=int, help="units in every sample; from 12 to 150 by default")
    parser.add_argument("--first-seed", type=int, default=20_000)
    options = parser.parse_args()
    print_header(
        "Model", "Sets", "Reached", "Of which higher than the exhaustive search", "Worst shortfall", "Misses"
    )
    for name, estimate in ("Bertholon", estimate_bertholon), ("Bathtub", estimate_bathtub):
        leads, misses = [], []
        for seed in range(options.first_seed, options.first_seed + options.sets):
            truth, sample = varied_sample(seed, options.size)
            best = best_log_likelihood(sample.time, sample.failed, name == "Bathtub")
            leads.append(estimate(sample).fit.log_likelihood - best)
            if leads[-1] < -SLACK:
                misses.append(f"{truth} (seed {seed})")
        lead = np.array(leads)
        reached, higher, worst = (lead >= -SLACK).sum(), (lead > SLACK).sum(), max(-lead.min(), 0)
        print_row(name, lead.size, reached, higher, f"{worst:.3f}", ", ".join(misses))


if __name__ == "__main__":
    main()
