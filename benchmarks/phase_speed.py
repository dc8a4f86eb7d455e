"""Time the phases' search beside SciPy's differential evolution, and its growth with the sample."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from scipy.optimize import differential_evolution

from fiabilis_models.life.phases.fit import estimate_bathtub, estimate_bertholon
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import silent
from tests.support.phase_samples import PAPER_BATHTUB, PAPER_BERTHOLON

MODELS = (("Bertholon", estimate_bertholon, PAPER_BERTHOLON), ("Bathtub", estimate_bathtub, PAPER_BATHTUB))


def evolve(lives: np.ndarray, bathtub: bool) -> float:
    """The best log-likelihood that the peer finds in the same domain, with rate and scales on log axes."""
    ages, last = np.sort(lives), np.log(lives.max())

    def loss(x: np.ndarray) -> float:
        rate, shape, scale, onset = np.exp(x[0]), x[1], np.exp(x[2]), x[3]
        worn = np.maximum(ages - onset, 0) / scale
        power = worn ** (shape - 1)
        hazard, cumulative = rate + shape / scale * power, rate * ages + power * worn
        if bathtub:
            young = (np.minimum(ages, x[6]) / np.exp(x[5])) ** x[4]
            hazard, cumulative = hazard + (ages <= x[6]) * x[4] * young / ages, cumulative + young
        return float(cumulative.sum() - np.log(hazard).sum())

    bounds = [(-last - 10, -last + 3), (1, 20), (last - 6, last + 2), (0, ages[-3])]
    bounds += [(0.05, 1), (last - 4, last + 12), (ages[2], ages[-1])] if bathtub else []
    return -differential_evolution(loss, bounds, tol=1e-7, seed=0).fun


def timed(work: Callable[[], object]) -> tuple[float, object]:
    start = time.process_time()
    result = work()
    return 1000 * (time.process_time() - start), result


def beside_peer(sets: int, rng: np.random.Generator) -> None:
    print("| 100 rows | Fit (ms) | SciPy (ms) | Ratio | Best optimum: ours | SciPy | Intervals (ms) |")
    print("|---|---|---|---|---|---|---|")
    for name, estimate, truth in MODELS:
        rows = []
        for _ in range(sets):
            sample = LifeSample.of(truth.sample(100, rng))
            ours, found = timed(partial(estimate, sample))
            theirs, reached = timed(partial(evolve, sample.time, name == "Bathtub"))
            intervals = timed(partial(found.profile, 0.9, silent))[0]
            rows.append((ours, theirs, intervals, found.fit.log_likelihood - reached))
        (ours, theirs, intervals, _), leads = np.median(rows, axis=0), np.array(rows)[:, 3]
        hits = f"{(leads > -0.01).sum()} of {sets} | {(leads < 0.01).sum()} of {sets}"
        print(f"| {name} | {ours:.1f} | {theirs:.0f} | {theirs / ours:.0f} | {hits} | {intervals:.0f} |")


def by_size(rng: np.random.Generator) -> None:
    print("\n| Model | 1,000 rows (ms) | 10,000 | Ratio | 100,000 | Peak MB of arrays at 100,000 |")
    print("|---|---|---|---|---|---|")
    for name, estimate, truth in MODELS:
        small, medium, large = (
            median(timed(partial(estimate, LifeSample.of(truth.sample(size, rng))))[0] for _ in range(runs))
            for size, runs in ((1000, 3), (10_000, 3), (100_000, 1))
        )
        tracemalloc.start()
        estimate(LifeSample.of(truth.sample(100_000, rng)))
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {name} | {small:.0f} | {medium:.0f} | {medium / small:.1f} | {large:.0f} | {peak:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=16, help="samples of 100 rows per model")
    rng = np.random.default_rng(0)
    estimate_bathtub(LifeSample.of(PAPER_BATHTUB.sample(30, rng))).profile(0.9, silent)
    beside_peer(parser.parse_args().sets, rng)
    by_size(rng)


if __name__ == "__main__":
    main()
