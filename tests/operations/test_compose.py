"""No container engine is needed: the file is validated, and its commands run as plain processes."""

import os
import shutil
import subprocess
from pathlib import Path
from uuid import uuid4

import yaml

from tests.support.servers import skip_without
from tests.support.service import Processes

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def validate(env_file):
    if not shutil.which("docker-compose"):
        skip_without("Compose", "put docker-compose on the PATH")
    command = ["docker-compose", "--env-file", env_file, "config", "-q"]
    environment = {"PATH": os.environ["PATH"]}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def test_the_file_is_valid_and_has_no_default_password(tmp_path):
    (tmp_path / "chosen").write_text("POSTGRES_PASSWORD=chosen")
    (tmp_path / "empty").touch()
    assert validate(tmp_path / "chosen").returncode == 0
    assert "POSTGRES_PASSWORD" in validate(tmp_path / "empty").stderr


def test_its_commands_serve_a_queued_fit(tmp_path, postgresql_url, redis_url):
    with Processes(
        tmp_path, database_url=postgresql_url, broker_url=redis_url, queue_prefix=uuid4().hex
    ) as stack:
        health_check = SERVICES["scheduler"]["healthcheck"]["test"][2:]
        assert stack.run(*health_check).returncode == 1
        stack.run(*SERVICES["migrate"]["command"], check=True)
        stack.client.headers["Authorization"] = f"Bearer {stack.run('keys', 'create', 'cmms').stdout.strip()}"
        for name in ("worker-interactive", "worker-bulk", "scheduler"):
            stack.start(*SERVICES[name]["command"])
        # The same command, but a test listens on loopback only.
        stack.serve(*[word.replace("0.0.0.0", "127.0.0.1") for word in SERVICES["api"]["command"][1:]])
        history = {"time": [243, 360, 463, 552, 852, 1320, 1464, 1543, 1930, 1956]}
        fit = stack.client.result("repairable-fit", {"family": "kijima1", "data": history})
        assert set(fit["model"]["parameters"]) == {"shape", "scale", "q"}
        assert stack.run(*health_check).returncode == 0
