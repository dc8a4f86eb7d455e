"""Repairable assets, and simulation."""

from fiabilis_service.analyses.repairable import fit, mean_cumulative, trend

KINDS = (fit.KIND, trend.KIND, mean_cumulative.KIND)
