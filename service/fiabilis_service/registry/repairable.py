"""Repairable assets, and simulation."""

from fiabilis_service.analyses import simulation
from fiabilis_service.analyses.repairable import fit, mean_cumulative, trend
from fiabilis_service.plots import repairable

KINDS = (fit.KIND, trend.KIND, mean_cumulative.KIND, simulation.KIND)
PLOTS = repairable.PLOTS
