"""The time of a Kijima fit beside surpyval's, and how it grows with the number of events."""

import argparse
import time
import warnings

import numpy as np
from surpyval.recurrent import GeneralizedRenewal

from fiabilis_models.repairable.fit import fit_process
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import Kijima2
from fiabilis_models.repairable.simulate import simulate_histories
from fiabilis_service.analyses.repairable.examples import ONE_ASSET


def milliseconds(repeats, work, *arguments, **options):
    """The median CPU time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work(*arguments, **options)
        times.append(time.process_time() - start)
    return 1e3 * float(np.median(times))


def fit(family, data, method):
    return fit_process(family, Histories.of(**data), interval_method=method)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=100_000, help="in the largest history")
    largest = parser.parse_args().failures
    warnings.simplefilter("ignore")
    print("| 20 failures | With standard errors, ms | With intervals, ms | surpyval, ms | Ratio |")
    print("|---" * 5 + "|")
    for family, numeral in (("kijima1", "i"), ("kijima2", "ii")):
        bare, whole = (milliseconds(101, fit, family, ONE_ASSET, method) for method in ("none", "profile"))
        peer = milliseconds(7, GeneralizedRenewal.fit, np.array(ONE_ASSET["time"], float), kijima=numeral)
        print(f"| {family} | {bare:.2f} | {whole:.1f} | {peer:.0f} | {peer / bare:.0f} |")
    print("\n| Failures, 20 per asset | With standard errors, ms | With intervals, ms |\n|---|---|---|")
    for failures in (largest // 100, largest // 10, largest):
        rng = np.random.default_rng(0)
        data = simulate_histories(Kijima2(2, 1, 0.5), failures // 20, rng, failures=20).columns()
        bare, whole = (milliseconds(1, fit, "kijima2", data, method) for method in ("none", "profile"))
        print(f"| {failures:,} | {bare:,.0f} | {whole:,.0f} |")


if __name__ == "__main__":
    main()
