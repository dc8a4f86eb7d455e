"""The same fits by other tools. Python peers are imported when they are first called: each takes seconds."""

import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import differential_evolution

from fiabilis_models.arrays import Flags, Floats

# Each defines `work`, which gives the answers from `d`, the data's columns.
SURVREG = """y <- Surv(d[, 1], d[, 2])
work <- function() {
  fit <- survreg(y ~ 1); errors <- sqrt(diag(fit$var)); found <- c(1 / fit$scale, exp(coef(fit)))
  c(found, found * rev(errors))
}"""
COXPH = """y <- if (any(d[, 3] > 0)) Surv(d[, 3], d[, 1], d[, 2]) else Surv(d[, 1], d[, 2]); x <- d[, -(1:3)]
work <- function() coef(coxph(y ~ x, timefix = FALSE))"""


def in_r(definition: str, columns: list[Floats], calls: int = 1) -> tuple[float, list[float]] | None:
    """The median milliseconds of CPU of one call, and its answers. None without R."""
    if not shutil.which("Rscript"):
        return None
    data = np.vstack(columns).astype(float)
    with TemporaryDirectory() as folder:
        values, script = Path(folder, "data.bin"), Path(folder, "fit.R")
        data.tofile(values)
        script.write_text(
            f'library(survival)\nd <- matrix(readBin(commandArgs(TRUE)[1], "double", {data.size}), '
            f"{data.shape[1]})\n{definition}\n"
            f"seconds <- replicate(3, sum(system.time(for (i in 1:{calls}) found <<- work())[1:2]))\n"
            f"cat(format(c(1000 * median(seconds) / {calls}, found), digits = 15))\n"
        )
        printed = subprocess.run(["Rscript", script, values], capture_output=True, text=True, check=True)
    time, *answers = map(float, printed.stdout.split())
    return time, answers


def surpyval_weibull(time: Floats, failed: Flags) -> list[float]:
    """The shape, the scale and their standard errors."""
    from surpyval import Weibull

    fit = Weibull.fit(time, (~failed).astype(int))
    return [*fit.params[::-1], *np.sqrt(np.diag(fit.hess_inv))[::-1]]


def reliability_weibull(time: Floats, failed: Flags) -> list[float]:
    from reliability.Fitters import Fit_Weibull_2P

    fit = Fit_Weibull_2P(time[failed], time[~failed], show_probability_plot=False, print_results=False)
    return [fit.beta, fit.alpha, fit.beta_SE, fit.alpha_SE]


def surpyval_kijima(time: Floats, family: str) -> float:
    """The log-likelihood of one asset's failures. NaN if its q passes 1, where our domain ends."""
    from surpyval.recurrent import GeneralizedRenewal

    fit = GeneralizedRenewal.fit(time, kijima={"kijima1": "i", "kijima2": "ii"}[family])
    return float(fit.log_likelihood) if fit.q <= 1 else np.nan


def evolve(lives: Floats, bathtub: bool) -> float:
    """The best log-likelihood that the peer finds in the same domain, with rate and scales on log axes."""
    ages, last = np.sort(lives), np.log(lives.max())

    def loss(x: Floats) -> float:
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
