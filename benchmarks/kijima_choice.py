"""What `family: auto` and the trend test conclude on simulated histories, in percent."""

import argparse
import math
from collections import Counter

import numpy as np

from benchmarks.kijima_coverage import described
from benchmarks.tables import print_header, print_row
from fiabilis_models.progress import silent
from fiabilis_models.repairable.choice import choose_process
from fiabilis_models.repairable.fit import complete_fit
from fiabilis_models.repairable.process import Hpp, Kijima1, Kijima2, Nhpp, Renewal
from fiabilis_models.repairable.simulate import simulate_histories
from fiabilis_models.repairable.trend import established_trend, trend_tests
from fiabilis_models.repairable.verdict import read_fit

# The truth, the number of assets, and how they are watched.
CASES = [
    *((Hpp(1.0), 1, {"failures": failures}) for failures in (5, 10, 20, 100)),
    *((Hpp(1.0), 1, {"duration": 15}), (Hpp(1.0), 10, {"duration": 3})),
    (Hpp(1.0), 3, {"duration": 7, "preventive_interval": 2}),
    *((Nhpp(2.0, 1.0), 1, {"failures": 20}), (Nhpp(0.6, 1.0), 1, {"failures": 50})),
    *((Renewal(2.0, 1.0), 1, {"failures": 20}), (Renewal(0.7, 1.0), 1, {"failures": 50})),
    *((Kijima1(3.0, 1.0, 0.1), 5, {"failures": 20}), (Kijima2(3.0, 1.0, 0.6), 5, {"failures": 20})),
]
COLUMNS = ("hpp", "nhpp", "renewal", "kijima1", "kijima2", "wearing_out", "trend")


def conclusions(histories):
    choice, tests = choose_process(histories), trend_tests(histories)
    fit = complete_fit(choice.ranking[0].survey, 0.9, "profile", 0, 0, silent)
    return [choice.family, read_fit(fit, tests).verdict, *(["trend"] if established_trend(tests) else [])]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sets", type=int, default=1000, help="per constant-rate row; a quarter for the others"
    )
    sets = parser.parse_args().sets
    rng = np.random.default_rng(4)
    print_header("Truth", "Assets", "Watched for", *COLUMNS)
    for process, assets, plan in CASES:
        size = sets if isinstance(process, Hpp) else math.ceil(sets / 4)
        counts = Counter(
            conclusion
            for _ in range(size)
            for conclusion in conclusions(simulate_histories(process, assets, rng, **plan))
        )
        watched = ", ".join(f"{name} {value}" for name, value in plan.items())
        cells = [f"{100 * counts[name] / size:.1f}" for name in COLUMNS]
        print_row(described(process), assets, watched, *cells)


if __name__ == "__main__":
    main()
