"""How often the 90 % intervals of the fits with factors hold the truth, on simulated data."""

import math
import sys
from collections import defaultdict

import numpy as np

from benchmarks.tables import print_header, print_row
from examples import valve_study
from fiabilis_service.analyses.factors import accelerated_test, covariate_fit, repairable_fit
from tests.support.factors import compute, pump_fleet, voltage_steps


def covers(bounds, truth):
    return (bounds.lower or -math.inf) <= truth <= (bounds.upper or math.inf)


def valves(family, seed):
    unseen = [{"covariates": valve_study.UNSEEN}]
    fit, codes = compute(
        covariate_fit.KIND, valve_study.fit_request(seed) | {"family": family, "configurations": unseen}
    )
    found = {
        name: covers(fit.intervals[f"coefficients.{name}"], true)
        for name, true in valve_study.COEFFICIENTS.items()
    }
    if family != "cox":
        mttf = valve_study.true_scale(valve_study.UNSEEN) * math.gamma(1 + 1 / valve_study.SHAPE)
        found["shape"] = covers(fit.intervals["shape"], valve_study.SHAPE)
        found["scale"] = covers(fit.intervals["scale"], valve_study.SCALE)
        found["MTTF of an unseen valve"] = covers(fit.configurations[0].mttf, mttf)
    return found | {"(false `non_proportional`)": "non_proportional" in codes}


def fleet(assets, seed):
    body = {"data": pump_fleet(seed, assets, frailty=0.5), "configurations": [{"covariates": {"load": 0}}]}
    fit, _ = compute(repairable_fit.KIND, body)
    return {
        "load": covers(fit.intervals["coefficients.load"], 0.7),
        "shape": covers(fit.intervals["shape"], 1.5),
    }


def steps(rows, seed):
    fit, _ = compute(accelerated_test.KIND, voltage_steps(seed, rows))
    return {
        "exponent": covers(fit.intervals["coefficients.voltage"], 3),
        "shape": covers(fit.intervals["shape"], 2),
        "B10 life in service": covers(fit.use.b10_life, 20_000 * math.sqrt(-math.log(0.9))),
    }


STUDIES = {
    "56 valves, `weibull_cox`": (valves, "weibull_cox"),
    "56 valves, `weibull_ph`": (valves, "weibull_ph"),
    "56 valves, `cox`": (valves, "cox"),
    "40 unequal pumps, `nhpp_ph`": (fleet, 40),
    "12 unequal pumps, `nhpp_ph`": (fleet, 12),
    "30 units, stepped voltage": (steps, 30),
}


def main(seeds=1000):
    print_header(f"Study, {seeds} seeds", "Intervals that hold the truth")
    for title, (study, setting) in STUDIES.items():
        outcomes = defaultdict(list)
        for seed in range(seeds):
            for name, outcome in study(setting, seed).items():
                outcomes[name].append(outcome)
        rates = ", ".join(f"{name} {100 * np.mean(hits):.1f} %" for name, hits in outcomes.items())
        print_row(title, rates)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
