"""Indicators from histories."""

from fiabilis_service.analyses.indicators import kind
from fiabilis_service.plots import indicators

KINDS = (kind.KIND,)
PLOTS = indicators.PLOTS
