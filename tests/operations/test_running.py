"""Logs, metrics, proxies, shutdown and start-up."""

import json
import signal
import sys
from contextlib import ExitStack
from subprocess import PIPE, Popen

from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import make_url, text

from tests.support.probe import PROBE, PROGRAM
from tests.support.servers import Redis, free_port, wait_until
from tests.support.service import Processes, open_client, open_runtime


def status(client, analysis):
    return client.get(f"/v1/analyses/{analysis['id']}").json()["status"]


def test_logs_are_json_with_ids_and_no_secret_behind_a_path_prefix(tmp_path, postgresql_url):
    url = make_url(postgresql_url)
    url = url.set(password=url.password or "database-secret")
    settings = {"database_url": url.render_as_string(hide_password=False), "root_path": "/reliability"}
    with Processes(tmp_path, PROGRAM, **settings) as service:
        secret = service.run("keys", "create").stdout.strip()
        server = service.serve()
        headers = {"Authorization": f"Bearer {secret}", "X-Request-ID": "from-the-cmms"}
        # The proxy has taken the prefix off; what the service hands back must have it again.
        response = service.client.post(
            "/v1/analyses/probe?wait=60", json={"ending": "raise"}, headers=headers
        )
        job_id = response.json()["id"]
        assert response.headers["Location"] == f"/reliability/v1/analyses/{job_id}"
        assert response.headers["X-Request-ID"] == "from-the-cmms"
        assert "'/reliability/openapi.json'" in service.client.get("/docs").text
        assert service.client.get("/docs/static/swagger-ui.css").is_success
        assert (
            service.client.get("/v1/analyses", headers={"Authorization": f"Bearer {secret}x"}).status_code
            == 401
        )
        server.terminate()
        assert server.wait(60) == 0
    log = (tmp_path / "serve.log").read_text()
    lines = [json.loads(line) for line in log.splitlines()]
    assert any((line.get("request_id"), line.get("job_id")) == ("from-the-cmms", job_id) for line in lines)
    assert any(
        line.get("job_id") == job_id and "ZeroDivisionError" in line.get("exception", "") for line in lines
    )
    assert secret not in log
    assert url.password not in log


def test_a_database_that_cannot_be_reached_is_named_without_its_password(tmp_path):
    with Processes(tmp_path, database_url=f"postgresql://me:hidden@127.0.0.1:{free_port()}/plant") as service:
        failed = service.run("migrate")
    assert failed.returncode == 1
    assert "plant" in failed.stderr
    assert "hidden" not in failed.stderr


def test_metrics_count_waiting_and_failed_jobs(database_url, tmp_path):
    with open_client(database_url, [PROBE]) as client:
        client.analyse("probe", {"ending": "refuse"})
        jobs = [
            client.post("/v1/analyses/probe", json={"until_exists": str(tmp_path / "go")}) for _ in range(3)
        ]
        wait_until(lambda: status(client, jobs[0].json()) == "running")
        families = list(text_string_to_metric_families(client.get("/metrics").text))
    found = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert found["fiabilis_queue_depth", "interactive"] == 2
    assert found["fiabilis_jobs_running", "interactive"] == 1
    assert (
        found["fiabilis_queue_age_seconds", "interactive"] > found["fiabilis_queue_age_seconds", "bulk"] == 0
    )
    assert found["fiabilis_recent_jobs", "not_estimable", "probe", "failed"] == 1
    assert found["fiabilis_recent_job_seconds", "probe", "0.5"] > 0
    assert found["fiabilis_http_request_seconds_count", "POST", "probe", "202"] == 3


def test_processes_that_start_together_migrate_once(database_url):
    # Each waits for the others after its imports, so that all three migrate in the same instant.
    script = "import sys; from fiabilis_service.store import database, migrate; print(flush=True); input(); "
    script += "migrate.migrate(database.Database(sys.argv[1]))"
    command = [sys.executable, "-c", script, database_url]
    with ExitStack() as stack:
        starting = [stack.enter_context(Popen(command, stdin=PIPE, stdout=PIPE, bufsize=0)) for _ in range(3)]
        for process in starting:
            process.stdout.readline()
        for process in starting:
            process.stdin.write(b"\n")
        assert [process.wait(120) for process in starting] == [0, 0, 0]
    with open_runtime(database_url) as runtime, runtime.database.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM alembic_version")) == 1


def test_a_worker_outlives_redis_and_hands_its_job_back_when_stopped(tmp_path, postgresql_url):
    with (
        Redis() as redis,
        Processes(tmp_path, PROGRAM, database_url=postgresql_url, broker_url=redis.url) as service,
    ):
        worker = service.start("worker", "--concurrency", 1)
        service.start("scheduler")
        service.serve()
        client = service.client

        running = client.post("/v1/analyses/probe", json={"until_exists": str(tmp_path / "go")}).json()
        wait_until(lambda: status(client, running) == "running")
        lost = client.post("/v1/analyses/probe", json={}).json()
        redis.stop()
        unpublished = client.post("/v1/analyses/probe", json={})
        assert unpublished.status_code == 202
        assert client.get("/readyz").json() == {"database": True, "broker": False}
        redis.start()
        (tmp_path / "go").touch()
        assert {client.ended(job)["status"] for job in (running, lost, unpublished.json())} == {"succeeded"}

        endless = client.post("/v1/analyses/probe", json={"until_exists": str(tmp_path / "never")}).json()
        wait_until(lambda: status(client, endless) == "running")
        worker.send_signal(signal.SIGTERM)
        assert worker.wait(60) == 0
        assert status(client, endless) == "queued"
