"""Everything that the service can compute, draw and do periodically."""

from collections.abc import Callable
from typing import Any

from fiabilis_service.analyses import simulation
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
from fiabilis_service.analyses.decisions import burn_in, economic_life, repair_or_discard, replacement, spares
from fiabilis_service.analyses.factors import (
    accelerated_test,
    covariate_fit,
    handbook_rate,
    hazard_ratio,
    rate_regression,
)
from fiabilis_service.analyses.factors import repairable_fit as repairable_covariate_fit
from fiabilis_service.analyses.indicators import kind as indicators
from fiabilis_service.analyses.kind import Kind
from fiabilis_service.analyses.life import fit as life_fit
from fiabilis_service.analyses.life import maintainability
from fiabilis_service.analyses.repairable import fit as repairable_fit
from fiabilis_service.analyses.repairable import mean_cumulative, trend
from fiabilis_service.analyses.systems import block_diagram, fault_tree, line, markov
from fiabilis_service.analyses.systems import simulation as availability_simulation
from fiabilis_service.fleets import backtest, batch, refit
from fiabilis_service.fleets.manage import expire_runs, fire_schedules
from fiabilis_service.fleets.webhooks import deliver_webhooks
from fiabilis_service.ingest import job as import_job
from fiabilis_service.ingest.receiving import forget_old_uploads
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.sweep import sweep
from fiabilis_service.plots import checks, decisions, factors, fleets, life, repairable, systems
from fiabilis_service.plots import indicators as indicator_plots
from fiabilis_service.plots.figure import Plot

# The explorer lists them, and a starting process compiles their kernels, in this order.
KINDS: tuple[Kind[Any, Any], ...] = (
    life_fit.KIND,
    repairable_fit.KIND,
    indicators.KIND,
    maintainability.KIND,
    simulation.KIND,
    replacement.KIND,
    spares.KIND,
    economic_life.KIND,
    burn_in.KIND,
    repair_or_discard.KIND,
    goodness_of_fit.KIND,
    trend.KIND,
    rank_table.KIND,
    reliability_curve.KIND,
    class_table.KIND,
    mean_cumulative.KIND,
    covariate_fit.KIND,
    repairable_covariate_fit.KIND,
    accelerated_test.KIND,
    rate_regression.KIND,
    hazard_ratio.KIND,
    handbook_rate.KIND,
    line.KIND,
    block_diagram.KIND,
    fault_tree.KIND,
    markov.KIND,
    availability_simulation.KIND,
    mtbf_test.KIND,
    sudden_death_test.KIND,
    sequential_test.KIND,
    demonstration_plan.KIND,
    import_job.KIND,
    refit.KIND,
    batch.KIND,
    backtest.KIND,
)

PLOTS: tuple[Plot, ...] = tuple(
    plot
    for area in (life, checks, repairable, factors, decisions, systems, indicator_plots, fleets)
    for plot in area.PLOTS
)

# Called at each tick of each scheduler. There may be several schedulers.
PERIODIC: tuple[Callable[[Runtime], None], ...] = (
    sweep,
    fire_schedules,
    deliver_webhooks,
    expire_runs,
    lambda runtime: forget_old_uploads(runtime.database),
)
