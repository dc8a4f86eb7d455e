"""Fits beside the peers', from the same arrays to an estimate with its standard errors."""

import math
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

from benchmarks.speed import peers, samples
from benchmarks.speed.comparison import agreement, compare, optima
from benchmarks.timing import milliseconds, timed
from fiabilis_models.arrays import Flags, Floats
from fiabilis_models.factors.cox_fit import CoxEstimate, fit_cox
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.diagnostics import concordance
from fiabilis_models.life.distribution import LifeDistribution
from fiabilis_models.life.estimate import LifeFit
from fiabilis_models.life.fitting import fit_life
from fiabilis_models.life.options import POINT_ESTIMATE
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.repairable.fit import fit_process
from fiabilis_models.repairable.histories import Histories
from tests.support.phase_samples import PAPER_BATHTUB, PAPER_BERTHOLON

SETS = 9


def fit_lives(family: str, time: Floats, failed: Flags | None = None) -> LifeFit:
    return fit_life(family, LifeSample.of(time, failed), POINT_ESTIMATE)


def fit_repairs(family: str, columns: dict[str, list[float]]) -> float:
    return fit_process(family, Histories.of(**columns), interval_method="none").log_likelihood


def weibull() -> None:
    for rows, repeats, target, r_target in ((30, 1001, 200, 1), (100_000, 21, 15, None)):
        work, lives = f"Weibull, {rows:,} rows, censored", samples.weibull_lives(rows)
        fit = fit_lives("weibull", *lives)
        found = [*fit.model.parameters().values(), *fit.standard_errors.values()]
        ours = milliseconds(partial(fit_lives, "weibull", *lives), repeats)
        for name, peer in (("surpyval", peers.surpyval_weibull), ("reliability", peers.reliability_weibull)):
            answers = agreement(found, peer(*lives), 1e-3)
            compare(work, ours, name, milliseconds(partial(peer, *lives), 3 + repeats // 50), target, answers)
        _beside_r(
            work, ours, found, "survreg", peers.in_r(peers.SURVREG, [*lives], 1 + repeats // 5), r_target
        )


def kijima() -> None:
    for family in samples.KIJIMA:
        _searches(
            f"{family}, 20 failures",
            [np.array(samples.repairs(family, seed=seed)["time"][:20]) for seed in range(SETS)],
            lambda time, family=family: fit_repairs(family, {"time": time}),
            ("surpyval", partial(peers.surpyval_kijima, family=family), 50),
        )


def bertholon() -> None:
    _phases(PAPER_BERTHOLON)


def bathtub() -> None:
    _phases(PAPER_BATHTUB)


def cox() -> None:
    time, failed, matrix = samples.cox_lives(100_000)
    rng, new = np.random.default_rng(1), np.zeros(time.size)
    late = np.floor(time * rng.random(time.size)) * (rng.random(time.size) < 0.3)
    for work, age, entry in (
        ("Cox, 100,000 rows by 10", time, new),
        ("The same, ties and late entry", np.ceil(time), late),
    ):
        fit = partial(_cox_slopes, age, failed, entry, matrix)
        _beside_r(
            work,
            milliseconds(fit, 5),
            fit(),
            "coxph",
            peers.in_r(peers.COXPH, [age, failed, entry, *matrix]),
            3,
        )


def _cox_slopes(time: Floats, failed: Flags, entry: Floats, matrix: Floats) -> list[float]:
    """Like coxph, with the standard errors and the concordance; and the baseline besides."""
    design = Design.of({f"x{index}": values for index, values in enumerate(matrix)})
    estimate = CoxEstimate.of(LifeSample.of(time, failed, entry=entry), design)
    concordance(estimate.sets, estimate.summit.point @ design.matrix)
    return list(fit_cox(estimate).model.slopes)


def _phases(truth: LifeDistribution) -> None:
    _searches(
        f"{truth.family}, 100 rows",
        [samples.complete_lives(truth, 100, seed) for seed in range(SETS)],
        lambda time: fit_lives(truth.family, time).log_likelihood,
        ("SciPy", partial(peers.evolve, bathtub=truth is PAPER_BATHTUB), 10),
    )


Search = Callable[[Floats], float]


def _searches(work: str, sets: list[Floats], search: Search, peer: tuple[str, Search, int]) -> None:
    """Each search gives its log-likelihood. The median leaves out the first set's loading."""
    name, peer_search, target = peer
    ours = median(milliseconds(partial(search, data)) for data in sets)
    theirs, reached = zip(*(timed(partial(peer_search, data)) for data in sets), strict=True)
    compare(work, ours, name, median(theirs), target, optima([search(data) for data in sets], reached))


def _beside_r(
    work: str,
    ours: float,
    found: list[float],
    name: str,
    run: tuple[float, list[float]] | None,
    target: int | None,
) -> None:
    theirs, answers = (run[0], agreement(found, run[1], 1e-6)) if run else (math.nan, "")
    compare(work, ours, f"R `{name}`", theirs, target, answers)
