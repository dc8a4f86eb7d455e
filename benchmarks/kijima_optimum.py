"""How often the Kijima search reaches the optimum of a slow exhaustive search, and how fast."""

import argparse
import math
from collections import defaultdict

import numpy as np

from benchmarks.tables import print_header, print_row
from benchmarks.timing import timed
from fiabilis_models.repairable.catalogue import FAMILIES
from fiabilis_models.repairable.fit import fit_process
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.simulate import simulate_histories
from tests.support import exhaustive_kijima, public_data

TYPES = ("kijima1", "kijima2")
SLACK = 1e-3
TRUTHS = (
    "its own model",
    "preventive events",
    "the other type",
    "lognormal gaps",
    "preventive, unequal assets",
)


def simulated(family, truth, rng):
    """From 4 failures on one asset to about 150 on ten."""
    assets = int(rng.choice([1, 1, 1, 3, 10]))
    failures = int(rng.choice([4, 6, 10, 20, 50, 150] if assets == 1 else [2, 5, 15]))
    if truth == "lognormal gaps":
        drift = rng.uniform(0.9, 1.1) ** np.arange(failures)
        gaps = drift * rng.lognormal(0, rng.uniform(0.1, 2.5), (assets, failures))
        names = [f"A{number}" for number in range(assets) for _ in range(failures)]
        return Histories.of(gaps.cumsum(axis=1).ravel(), asset=names)
    generator = TYPES[1 - TYPES.index(family)] if truth == "the other type" else family
    q, q_preventive = rng.choice([0, 0.01, 0.1, 0.3, 0.5, 0.8, 0.95, 0.99, 1], 2)
    process = FAMILIES[generator](math.exp(rng.uniform(-0.9, 1.8)), 1.0, q, q_preventive)
    failures = min(failures, 50) if "preventive" in truth else failures
    span = simulate_histories(process, 1, rng, failures=failures).time[-1]
    interval = span / rng.uniform(1.5, 8) if "preventive" in truth else math.inf
    duration = span * 1.1 if rng.random() < 0.5 else math.inf
    histories = simulate_histories(
        process, assets, rng, duration=duration, failures=failures + 1, preventive_interval=interval
    )
    stretch = rng.lognormal(0, 1 if "unequal" in truth else 0, assets)[histories.asset]
    return Histories.of_codes(histories.names, histories.asset, histories.time * stretch, histories.kind)


def compare(family, histories):
    """The search's lead in log-likelihood, and the milliseconds of each."""
    data = histories.columns()
    ours, model = timed(lambda: fit_process(family, histories, interval_method="none").model)
    theirs, best = timed(lambda: exhaustive_kijima.best_log_likelihood(family, data))
    lead = exhaustive_kijima.log_likelihood(family, data, **model.parameters()) - best
    return lead, ours, theirs


def row(family, data, results):
    lead, ours, theirs = np.array(results).T
    cells = (f"{(lead > -SLACK).sum()} of {lead.size}", f"{max(0, -lead.min()):.0e}", (lead > SLACK).sum())
    print_row(family, data, *cells, f"{np.median(ours):.1f}", f"{np.median(theirs):.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=500, help="simulated sets per type")
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    public = sorted(path.name for path in (public_data.FOLDER / "recurrent").glob("*.csv"))
    print_header(
        "Model", "Data", f"Within {SLACK}", "Worst shortfall", "Better", "Search, ms", "Exhaustive, ms"
    )
    for family in TYPES:
        results = defaultdict(list)
        for number in range(options.sets):
            truth = TRUTHS[number % len(TRUTHS)]
            while (histories := simulated(family, truth, rng)).failures < 3:
                pass
            results[f"simulated: {truth}"].append(compare(family, histories))
        for name in public:
            histories = Histories.of(**public_data.public_columns(f"recurrent/{name}"))
            results["public histories"].append(compare(family, histories))
        for data, found in results.items():
            row(family, data, found)


if __name__ == "__main__":
    main()
