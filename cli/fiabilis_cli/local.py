"""Running jobs in the command's own process."""

from collections.abc import Iterator
from contextlib import contextmanager

from fiabilis_cli.startup import open_storage
from fiabilis_service.api.envelope import load
from fiabilis_service.jobs.run import run_job
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.sweep import resume_parked
from fiabilis_service.registry import KINDS
from fiabilis_service.settings import Settings
from fiabilis_service.store import analyses, leases
from fiabilis_service.store.analyses import PENDING, Analysis

LOOK_SECONDS = 0.2


@contextmanager
def open_runtime(settings: Settings) -> Iterator[Runtime]:
    with open_storage(settings, KINDS) as runtime:
        yield runtime


def see_to_end(runtime: Runtime, analysis: Analysis) -> Analysis:
    """Runs the job and its parts here, unless a worker claims them first."""
    try:
        while analysis.status in PENDING:
            with runtime.database.read() as connection:
                parts = analyses.parts_of(connection, analysis.id)
            for job in (*parts, analysis):
                run_job(runtime, job.id)
            resume_parked(runtime)
            if (analysis := load(runtime, analysis.id)).status in PENDING:
                runtime.stopping.wait(LOOK_SECONDS)
    except KeyboardInterrupt:
        # Or the next worker to start would take it up again.
        with runtime.database.write() as connection:
            leases.cancel(connection, analysis.id)
        raise
    return analysis
