import signal
from uuid import uuid4

import pytest

from tests.support.probe import PROGRAM
from tests.support.servers import wait_until
from tests.support.service import Processes


def start_endless_job(client, flag):
    analysis = client.post("/v1/analyses/probe", json={"until_exists": str(flag)}).json()
    wait_until(lambda: client.get(f"/v1/analyses/{analysis['id']}").json()["status"] == "running")
    return analysis


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_jobs_accepted_before_a_restart_finish_after_it(tmp_path, stop):
    with Processes(tmp_path, PROGRAM) as service:
        server = service.serve()
        running = start_endless_job(service.client, tmp_path / "go")
        queued = service.client.post("/v1/analyses/probe", json={}).json()
        server.send_signal(stop)
        assert server.wait(60) == (0 if stop == signal.SIGTERM else -signal.SIGKILL)
        (tmp_path / "go").touch()
        service.serve()
        assert [service.client.ended(job)["status"] for job in (running, queued)] == ["succeeded"] * 2


def test_on_postgresql_and_redis_a_job_that_kills_its_worker_fails_alone(tmp_path, postgresql_url, redis_url):
    settings = {"queue_prefix": uuid4().hex, "lease_seconds": 2, "max_attempts": 2}
    with Processes(
        tmp_path, PROGRAM, database_url=postgresql_url, broker_url=redis_url, **settings
    ) as service:
        service.start("worker", "--concurrency", 1)
        service.start("scheduler")
        service.serve()
        assert service.client.get("/readyz").json() == {"database": True, "broker": True}
        assert service.client.analyse("probe", {"ending": "die"})["error"]["code"] == "worker_lost"
        assert service.client.result("probe", {"shape": 3})["model"]["parameters"]["shape"] == 3


def test_keys_from_creation_to_revocation(tmp_path):
    with Processes(tmp_path, PROGRAM) as service:
        service.serve()
        assert service.client.get("/v1/analyses").is_success
        secret = service.run("keys", "create", "[cmms]", "--read-only").stdout.strip()
        bearer = {"Authorization": f"Bearer {secret}"}
        assert service.client.get("/v1/analyses").status_code == 401
        assert service.client.get("/v1/analyses", headers=bearer).is_success
        assert service.client.post("/v1/analyses/probe", json={}, headers=bearer).status_code == 403
        assert not any(secret.encode() in file.read_bytes() for file in (tmp_path / "data").iterdir())
        key_id, name, access = service.run("keys", "list").stdout.splitlines()[1].split()[:3]
        assert (name, access) == ("[cmms]", "read-only")
        service.run("keys", "revoke", key_id, check=True)
        assert service.client.get("/v1/analyses", headers=bearer).status_code == 401
        assert service.client.get("/v1/analyses").status_code == 401


def test_listening_beyond_loopback_needs_a_key(tmp_path):
    with Processes(tmp_path) as service:
        refused = service.run("serve", "--host", "0.0.0.0")
    assert refused.returncode == 1
    assert "fiabilis keys create" in refused.stderr
