"""Maintenance decisions, and systems of components."""

from fiabilis_service.analyses.decisions import burn_in, economic_life, repair_or_discard, replacement, spares
from fiabilis_service.analyses.systems import block_diagram, fault_tree, line, markov, simulation
from fiabilis_service.plots import decisions, systems

KINDS = (
    replacement.KIND,
    spares.KIND,
    economic_life.KIND,
    burn_in.KIND,
    repair_or_discard.KIND,
    line.KIND,
    block_diagram.KIND,
    fault_tree.KIND,
    markov.KIND,
    simulation.KIND,
)
PLOTS = (*decisions.PLOTS, *systems.PLOTS)
