"""The comparison of Lyonnet et al. (2006) on simulated tables, and the network on simulated lives."""

import sys

import numpy as np

from benchmarks.tables import print_header, print_row
from fiabilis_service.analyses.factors import covariate_fit, rate_regression
from tests.support.factors import VALVE_CLASSES, compute, pump_lives, valve_table

FAMILIES = ("neural", "cox", "log_linear")
TABLES = {
    "Non-linear, the paper's classes": ({}, VALVE_CLASSES),
    "Non-linear, raw numbers": ({}, {}),
    "Log-linear": ({"log_linear": True}, {}),
    "Log-linear, 30 % noise": ({"log_linear": True, "noise": 0.3}, {}),
    "Log-linear, 40 rows": ({"log_linear": True, "rows": 40}, {}),
}


def literal_cox_gain(data, entries):
    """On the fitted rows, with the paper's last step as printed: the base rate times exp(B.Z)."""
    request = rate_regression.RateRegressionRequest(data=data, coding=VALVE_CLASSES)
    table, cox = request.table()[0], entries["cox"]
    slopes = np.array([cox.model.parameters["coefficients"][term] for term in table.design.coding.terms])
    # Centred covariates are the kindest reading: uncentred, the rates are off by orders of magnitude.
    centred = slopes @ (table.design.matrix * table.design.spread[:, None])
    base = cox.model.parameters["intercept"] + slopes @ table.design.centre
    error = np.mean((np.exp(base + cox.weibull_shape * centred) - table.rate) ** 2)
    return entries["constant"].mean_squared_error / error


def rate_tables(seeds):
    print_header(f"Table, {seeds} seeds", "Neural < Cox < constant", "Network recommended", *FAMILIES)
    literal = []
    for title, (options, coding) in TABLES.items():
        ranked, recommended, gains = 0, 0, []
        for seed in range(seeds):
            data = valve_table(seed, **options)
            result, _ = compute(rate_regression.KIND, {"data": data, "coding": coding, "seed": seed})
            entries = {entry.family: entry for entry in result.comparison}
            ranked += [family for family in entries if family != "log_linear"] == [
                "neural",
                "cox",
                "constant",
            ]
            recommended += result.family == "neural"
            constant = entries["constant"].mean_squared_error
            gains.append(
                [(entries[f].gain_over_constant, constant / entries[f].mean_squared_error) for f in FAMILIES]
            )
            literal += [literal_cox_gain(data, entries)] if coding else []
        cells = [f"{held_out:.3g} ({fitted:.3g})" for held_out, fitted in np.median(gains, axis=0)]
        print_row(title, ranked, recommended, *cells)
    print(f"\nCox's route with the last step as printed: a median gain of {np.median(literal):.2g}.\n")


def lives(seeds):
    print_header(f"400 lives, {seeds} seeds", "Network recommended", "Median held-out gain")
    for title, curved in (("U-shaped influence", True), ("Log-linear influence", False)):
        bodies = (
            {"family": "neural", "data": pump_lives(seed, curved=curved), "seed": seed}
            for seed in range(seeds)
        )
        found = [compute(covariate_fit.KIND, body)[0].held_out for body in bodies]
        gain = np.median([one.neural - one.weibull_ph for one in found])
        print_row(title, sum(one.recommended == "neural" for one in found), f"{gain:.1f}")


def main(seeds=20):
    rate_tables(seeds)
    lives(seeds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
