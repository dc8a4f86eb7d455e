from fiabilis_service.ingest import job
from fiabilis_service.ingest.receiving import forget_old_uploads
from fiabilis_service.jobs.runtime import Runtime


def clean_uploads(runtime: Runtime) -> None:
    forget_old_uploads(runtime.database)


KINDS = (job.KIND,)
PERIODIC = (clean_uploads,)
