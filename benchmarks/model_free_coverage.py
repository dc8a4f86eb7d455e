"""How often the 90 % bounds of rank regression and of the model-free curves hold the simulated truth."""

import argparse
from contextlib import suppress

import numpy as np

from benchmarks import goodness_size as designs
from benchmarks.goodness_size import TRUTH
from benchmarks.tables import print_header, print_row
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.model_free.product_limit import product_limit
from fiabilis_models.life.model_free.turnbull import turnbull
from fiabilis_models.life.ranks.regression import fit_by_ranks
from fiabilis_models.life.weibull import Weibull3
from fiabilis_service.plots.life_curves import step_series

AGES = np.array([0.25, 0.5, 1.0])


def parameters_covered(truth):
    def covered(sample, seed):
        intervals = fit_by_ranks(sample, truth.family, "x", seed=seed).intervals
        return [found.lower <= getattr(truth, name) <= found.upper for name, found in intervals.items()]

    return covered


def reliability_covered(estimate):
    """At `AGES`, as the plot shows the bounds: level between rows, or sloping across Turnbull's gaps."""

    def covered(sample, seed):
        steps = step_series(estimate(sample, seed=seed), 0.0, 0.9, colour=0)
        ages, lower, upper = (np.array(column, dtype=float) for column in (steps.x, steps.lower, steps.upper))
        if steps.style == "step":
            rows = np.searchsorted(ages, AGES, "right") - 1
            lower, upper = lower[rows], upper[rows]
        else:
            lower, upper = np.interp(AGES, ages, lower), np.interp(AGES, ages, upper)
        return (lower <= TRUTH.reliability(AGES)) & (TRUTH.reliability(AGES) <= upper)

    return covered


def coverage(covered, design, truth, units, samples):
    """A sample that is refused is drawn again."""
    rng, rows = np.random.default_rng(0), []
    while len(rows) < samples:
        with suppress(NotEstimable):
            rows.append(covered(design(truth, units, rng), len(rows)))
    return ", ".join(f"{100 * share:.0f}" for share in np.mean(rows, axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200, help="per row; a quarter as many for Turnbull")
    samples = parser.parse_args().samples
    shifted = Weibull3(1.5, 1, 3)
    line, line3 = "Rank regression: shape, scale", "Rank regression: shape, scale, location"
    steps, gaps = "Kaplan-Meier: early, middle, late", "Turnbull: early, middle, late"
    kaplan_meier = reliability_covered(lambda sample, seed: product_limit(sample))
    print_header("Bounds on", "Observation", "Units", "Samples", "Coverage (%)")
    for title, covered, design, truth, units, size in (
        (line, parameters_covered(TRUTH), designs.stopped_at_a_date, TRUTH, 20, samples),
        (line, parameters_covered(TRUTH), designs.random_suspensions, TRUTH, 20, samples),
        (line3, parameters_covered(shifted), designs.complete, shifted, 20, samples),
        (steps, kaplan_meier, designs.random_suspensions, TRUTH, 20, samples),
        (steps, kaplan_meier, designs.random_suspensions, TRUTH, 200, samples),
        (gaps, reliability_covered(turnbull), designs.irregular_inspections, TRUTH, 60, samples // 4),
    ):
        found = coverage(covered, design, truth, units, size)
        print_row(title, design.__name__.replace("_", " "), units, size, found)


if __name__ == "__main__":
    main()
