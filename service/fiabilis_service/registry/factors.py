"""Influence factors."""

from fiabilis_service.analyses.factors import (
    accelerated_test,
    covariate_fit,
    handbook_rate,
    hazard_ratio,
    rate_regression,
    repairable_fit,
)
from fiabilis_service.plots import factors

KINDS = (
    covariate_fit.KIND,
    repairable_fit.KIND,
    accelerated_test.KIND,
    rate_regression.KIND,
    hazard_ratio.KIND,
    handbook_rate.KIND,
)
PLOTS = factors.PLOTS
