"""How often the 90 % intervals of repairable fits hold the truth, on simulated histories."""

import argparse
import math

import numpy as np

from benchmarks.tables import print_header, print_row
from fiabilis_models.repairable.forecast import expected_failures
from fiabilis_models.repairable.outlook import Outlook
from fiabilis_models.repairable.process import Hpp, Kijima1, Kijima2, Nhpp, Renewal
from fiabilis_models.repairable.region import profile_cloud
from fiabilis_models.repairable.search import survey
from fiabilis_models.repairable.simulate import simulate_histories
from fiabilis_models.repairable.surface import Surface
from fiabilis_models.repairable.wald import Spread

CONFIDENCE = 0.9
# The truth, then assets, failures of each, and the preventive interval.
CASES = [
    *((Hpp(1.0), 1, 5, math.inf), (Nhpp(2.0, 1.0), 1, 5, math.inf), (Nhpp(2.0, 1.0), 1, 20, math.inf)),
    (Renewal(2.0, 1.0), 1, 10, math.inf),
    *(
        (process, assets, failures, math.inf)
        for process in (Kijima1(2.5, 1.0, 0.2), Kijima2(2.5, 1.0, 0.5))
        for assets, failures in ((1, 10), (1, 20), (1, 50), (10, 10))
    ),
    *((Kijima1(1.3, 1.0, 0.5), 1, 20, math.inf), (Kijima2(2.5, 1.0, 0.9), 1, 20, math.inf)),
    (Kijima2(2.5, 1.0, 0.6, 0.2), 4, 8, 1.0),
    (Kijima2(2.5, 1.0, 1.0), 1, 20, math.inf),
]
COLUMNS = ("q", "q, Wald", "q_preventive", "shape", "scale", "next failure", "expected failures")
# Those that take long are measured on one set in this many.
THINNING = 3


def covered(process, histories, with_forecast):
    """Predictions concern the first asset, over a third of its age."""
    found = survey(Surface.of(type(process), histories))
    cloud, truth = profile_cloud(found, CONFIDENCE), process.law._asdict()
    names = {"scale", *found.surface.names} - {"rate"}
    intervals = {name: (cloud.interval(name), truth[name]) for name in names}
    if "q" in names:
        spread = Spread.at(found.surface, found.best)
        if spread.standard_errors()["q"]:
            intervals["q, Wald"] = spread.cloud(CONFIDENCE).interval("q"), truth["q"]
    history = histories.only(histories.names[0])
    outlook, state = Outlook.of(cloud, history), process.states(history)[0]
    median = outlook.next_failure("profile", np.empty(0), np.array([0.5])).lives[0]
    intervals["next failure"] = median, process.next_failure(state).quantile(np.array([0.5]))[0]
    if with_forecast:
        horizon = history.time[-1:] / 3
        expected = expected_failures(process, state, horizon, seed=1, paths=1000).mean[0]
        intervals["expected failures"] = outlook.expected_failures(horizon, math.inf, 0)[0], expected
    return {
        name: not (bounds.lower > value or value > bounds.upper)
        for name, (bounds, value) in intervals.items()
    }


def described(process):
    shown = {name: value for name, value in process.parameters().items() if name not in ("scale", "rate")}
    return ", ".join([process.family, *(f"{name} {value:g}" for name, value in shown.items())])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=1000, help="simulated sets per row")
    sets = parser.parse_args().sets
    rng = np.random.default_rng(3)
    print_header("Truth", "Assets × failures", *COLUMNS)
    for process, assets, failures, interval in CASES:
        hits = {name: [] for name in COLUMNS}
        for number in range(sets if interval == math.inf else sets // THINNING):
            histories = simulate_histories(
                process, assets, rng, failures=failures, preventive_interval=interval
            )
            for name, hit in covered(process, histories, number % THINNING == 0).items():
                hits[name].append(hit)
        cells = [f"{100 * np.mean(found):.1f}" if found else "" for found in hits.values()]
        print_row(described(process), f"{assets} × {failures}", *cells)


if __name__ == "__main__":
    main()
