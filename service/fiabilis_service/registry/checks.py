"""Estimates without a model, checks of a model, reliability tests, and the plots of lives."""

from fiabilis_service.analyses.checks import (
    class_table,
    demonstration_plan,
    goodness_of_fit,
    mtbf_test,
    rank_table,
    reliability_curve,
    sequential_test,
    sudden_death_test,
)
from fiabilis_service.plots import checks, life

KINDS = (
    goodness_of_fit.KIND,
    rank_table.KIND,
    reliability_curve.KIND,
    class_table.KIND,
    mtbf_test.KIND,
    sudden_death_test.KIND,
    sequential_test.KIND,
    demonstration_plan.KIND,
)
PLOTS = (*life.PLOTS, *checks.PLOTS)
