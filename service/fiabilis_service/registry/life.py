"""Life and repair-time fits."""

from fiabilis_service.analyses.life import fit

KINDS = (fit.KIND,)
