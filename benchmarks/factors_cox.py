"""Cox's model on 100,000 simulated rows and 10 covariates, beside R's coxph if R is installed."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fiabilis_models.factors.cox_fit import CoxEstimate, fit_cox
from fiabilis_models.factors.design import Design
from fiabilis_models.factors.diagnostics import concordance
from fiabilis_models.life.sample import LifeSample

ROWS, COVARIATES, REPEATS = 100_000, 10, 3
COXPH = f"""
library(survival)
d <- matrix(readBin(commandArgs(TRUE)[1], "double", {ROWS * (COVARIATES + 3)}), {ROWS}); x <- d[, -(1:3)]
y <- if (any(d[, 3] > 0)) Surv(d[, 3], d[, 1], d[, 2]) else Surv(d[, 1], d[, 2])
seconds <- replicate({REPEATS}, sum(system.time(fit <<- coxph(y ~ x, timefix = FALSE))[1:2]))
cat(format(c(min(seconds), coef(fit)), digits = 15))
"""


def cases():
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((COVARIATES, ROWS))
    life = (
        1000 * (rng.standard_exponential(ROWS) / np.exp(np.linspace(-0.5, 0.5, COVARIATES) @ matrix)) ** 0.5
    )
    stop = rng.uniform(0, 3000, ROWS)
    age, failed, new = np.minimum(life, stop), life < stop, np.zeros(ROWS)
    entry = np.floor(age * rng.random(ROWS)) * (rng.random(ROWS) < 0.3)
    yield "Distinct times", age, failed, new, matrix
    yield "Whole hours (ties)", np.ceil(age), failed, new, matrix
    yield "Ties and late entry", np.ceil(age), failed, entry, matrix


def ours(age, failed, entry, matrix):
    """Like coxph, with the standard errors and the concordance; and the baseline besides."""
    start = time.process_time()
    design = Design.of({f"x{index}": column for index, column in enumerate(matrix)})
    estimate = CoxEstimate.of(LifeSample.of(age, failed, entry=entry), design)
    slopes = fit_cox(estimate).model.slopes
    concordance(estimate.sets, estimate.summit.point @ design.matrix)
    return time.process_time() - start, *slopes


def coxph(*columns):
    if not shutil.which("Rscript"):
        return [np.nan] * (1 + COVARIATES)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.bin"
        np.vstack(columns).tofile(path)
        printed = subprocess.run(
            ["Rscript", "-e", COXPH.strip(), path], capture_output=True, text=True, check=True
        )
    return [float(number) for number in printed.stdout.split()]


def main():
    print("| Data | Fiabilis | R `coxph` | Ratio | Largest gap in a coefficient |\n|---|---|---|---|---|")
    for title, *columns in cases():
        with threadpool_limits(1):
            seconds, *slopes = min(ours(*columns) for _ in range(REPEATS))
        peer_seconds, *peer_slopes = coxph(*columns)
        gap = np.abs(np.subtract(slopes, peer_slopes)).max()
        times = f"{1000 * seconds:.0f} ms | {1000 * peer_seconds:.0f} ms | {seconds / peer_seconds:.2f}"
        print(f"| {title} | {times} | {gap:.0e} |")


if __name__ == "__main__":
    main()
