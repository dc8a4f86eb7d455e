"""How often the goodness-of-fit tests reject at the 5 % level, on simulated lives.

The size is measured on Weibull lives of shape 2, and the power on lognormal lives of about the same
spread, both tested as Weibull. Each sample gets one resample, and the resamples of all samples together
give the critical values: the warp-speed method, which costs two fits a sample instead of a thousand.
"""

import argparse
from contextlib import suppress

import numpy as np

from benchmarks.tables import print_header, print_row
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.goodness.distances import Comparison, classes_for
from fiabilis_models.life.goodness.scheme import Scheme, imputed, inspections
from fiabilis_models.life.normal import Lognormal
from fiabilis_models.life.options import POINT_ESTIMATE
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.life.weibull import Weibull

TRUTH, RIVAL = Weibull(2, 1), Lognormal(-0.29, 0.64)


def complete(life, units, rng):
    return LifeSample.of(life.sample(units, rng))


def suspended(lives, limits, entry=None):
    return LifeSample.of(np.minimum(lives, limits), lives <= limits, entry=entry)


def stopped_at_a_date(life, units, rng):
    return suspended(life.sample(units, rng), 0.83)


def stopped_at_a_failure(life, units, rng):
    lives = np.sort(life.sample(units, rng))
    return suspended(lives, lives[units // 2 - 1])


def random_suspensions(life, units, rng):
    return suspended(life.sample(units, rng), rng.uniform(0, 1.8, units))


def late_entry(life, units, rng):
    entry = rng.uniform(0, 0.8, units)
    lives = life.time_at(life.cumulative_hazard(entry) + rng.standard_exponential(units))
    return suspended(lives, entry + 0.8, entry)


def rounded(life, units, rng):
    return LifeSample.of(np.maximum(np.round(life.sample(units, rng) * 10), 1) / 10)


def inspected(lives, step):
    """Five inspections, `step` apart."""
    passed = np.minimum(lives // step, 5)
    return LifeSample.of(
        passed * step, passed < 5, time_upper=np.where(passed < 5, (passed + 1) * step, np.nan)
    )


def common_inspections(life, units, rng):
    return inspected(life.sample(units, rng), 0.25)


def irregular_inspections(life, units, rng):
    return inspected(life.sample(units, rng), rng.uniform(0.15, 0.35, units))


DESIGNS = (
    (complete, 10),
    (complete, 60),
    (stopped_at_a_date, 60),
    (stopped_at_a_failure, 60),
    (random_suspensions, 20),
    (random_suspensions, 60),
    (late_entry, 60),
    (rounded, 60),
    (common_inspections, 60),
    (irregular_inspections, 60),
)


def refit(sample):
    return fit_life("weibull", sample, POINT_ESTIMATE).model


def distances(sample, rng):
    """Of the sample from its fit, and of one resample from its own, as `goodness_of_fit` measures them."""
    if sample.bracketed.any() and inspections(sample) is None:
        sample = imputed(sample, refit(sample), rng)
    life, scheme, classes = refit(sample), Scheme.of(sample), classes_for(sample.failures)
    resample = scheme.simulate(life, rng)
    pairs = ((sample, life), (resample, refit(resample)))
    return [Comparison.of(*pair, scheme.inspections).distances(classes) for pair in pairs]


def p_values(values, reference):
    return (reference.size + 1 - np.searchsorted(np.sort(reference), values)) / (reference.size + 1)


def rejection_rates(design, life, units, samples):
    """Of each test, then of their combination. A sample that cannot be fitted is drawn again."""
    rng, rows = np.random.default_rng(0), []
    while len(rows) < samples:
        with suppress(NotEstimable):
            rows.append(distances(design(life, units, rng), rng))
    tests = np.transpose(rows, (2, 1, 0))
    each = np.array([p_values(pair, pair[1]) for pair in tests])
    combined = -np.log(each).sum(axis=0)
    rates = np.mean([*(each[:, 0] <= 0.05), p_values(*combined) <= 0.05], axis=1)
    made = [*(np.mean(tests[:, 0] > 0, axis=1) > 0.5), True]
    return [f"{100 * rate:.1f}" if was_made else "-" for rate, was_made in zip(rates, made, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000, help="per design; a fifth as many for power")
    samples = parser.parse_args().samples
    print_header(
        "Observation", "Units", "Kolmogorov-Smirnov", "Anderson-Darling", "Chi-square", "Verdict", "Power"
    )
    for design, units in DESIGNS:
        size = rejection_rates(design, TRUTH, units, samples)
        power = rejection_rates(design, RIVAL, units, samples // 5)[-1]
        print_row(design.__name__.replace("_", " "), units, *size, power)


if __name__ == "__main__":
    main()
