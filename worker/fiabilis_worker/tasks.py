"""The Celery application with its one task."""

from celery import Celery

from fiabilis_service.jobs.broker import RUN_JOB
from fiabilis_service.jobs.run import run_job
from fiabilis_service.jobs.runtime import Runtime


def celery_app(runtime: Runtime) -> Celery:
    def run(analysis_id: str) -> None:
        run_job(runtime, analysis_id)

    # Not shared: it must not register itself on another runtime's application in this process.
    runtime.broker.celery.task(run, name=RUN_JOB, shared=False)
    return runtime.broker.celery
