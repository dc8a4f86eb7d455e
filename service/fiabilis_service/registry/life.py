"""Life and repair-time fits."""

from fiabilis_service.analyses.life import fit, maintainability

KINDS = (fit.KIND, maintainability.KIND)
