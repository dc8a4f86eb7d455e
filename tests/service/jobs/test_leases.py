from dataclasses import replace
from datetime import timedelta

import pytest

from fiabilis_service.jobs import outcomes
from fiabilis_service.jobs.run import run_job
from fiabilis_service.jobs.submit import submit
from fiabilis_service.jobs.sweep import recover_leases
from fiabilis_service.store import analyses, keys, leases
from fiabilis_service.store.columns import now
from tests.support.probe import PROBE, ProbeRequest
from tests.support.service import open_runtime

LATER = timedelta(hours=1)


@pytest.fixture
def runtime(database_url):
    with open_runtime(database_url, [PROBE], max_attempts=2, job_time_limit_seconds=0.1) as runtime:
        yield runtime


def queue(runtime, **request):
    return submit(runtime, PROBE, ProbeRequest(**request)).id


def claim(runtime, job):
    with runtime.database.write() as connection:
        return leases.claim(connection, job, 30)


def stored(runtime, job):
    with runtime.database.read() as connection:
        return analyses.find(connection, job)


def test_a_live_lease_is_neither_claimed_again_nor_swept(runtime):
    job = queue(runtime)
    assert claim(runtime, job)
    recover_leases(runtime, now())
    assert claim(runtime, job) is None


def test_a_worker_that_lost_its_lease_writes_nothing(runtime):
    job = queue(runtime)
    stale = claim(runtime, job)
    recover_leases(runtime, now() + LATER)
    assert claim(runtime, job).attempt == 2
    with runtime.database.write() as connection:
        assert not leases.renew(connection, stale, 30, 0.5)
        assert not leases.finish(connection, stale, outcomes.failed(outcomes.CRASHED))
    assert stored(runtime, job).status == "running"


def test_a_job_that_keeps_losing_its_worker_ends_as_failed(runtime):
    job = queue(runtime)
    for _ in range(2):
        assert claim(runtime, job)
        recover_leases(runtime, now() + LATER)
    assert stored(runtime, job).error["code"] == "worker_lost"


def test_a_doubled_message_runs_the_job_once(runtime):
    job = queue(runtime, ending="write")
    run_job(runtime, job)
    run_job(runtime, job)
    with runtime.database.read() as connection:
        assert len(keys.all_keys(connection)) == 1


def test_a_job_cancelled_at_its_very_end_leaves_none_of_its_writes(runtime):
    def cancel_then_answer(request, context):
        with context.database.write() as connection:
            leases.cancel(connection, context.analysis_id)
        return PROBE.run(request, context)

    job = queue(runtime, ending="write")
    runtime.kinds["probe"] = replace(PROBE, run=cancel_then_answer)
    run_job(runtime, job)
    assert stored(runtime, job).status == "cancelled"
    with runtime.database.read() as connection:
        assert keys.all_keys(connection) == []


def test_a_job_past_its_time_limit_fails(runtime, tmp_path):
    job = queue(runtime, until_exists=str(tmp_path / "never"))
    run_job(runtime, job)
    assert stored(runtime, job).error["code"] == "time_limit"
