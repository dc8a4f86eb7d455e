"""The service as a test's client sees it: in this process, or as real processes."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, nullcontext, suppress

import httpx
from fastapi.testclient import TestClient

from fiabilis_service.app import create_app
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.registry import KINDS
from fiabilis_service.settings import Settings
from fiabilis_service.store.migrate import migrate
from fiabilis_worker.embedded import embedded_workers
from tests.support.servers import free_port, wait_until


class Calls:
    def analyse(self, kind, body, **options):
        """The envelope of an analysis that has ended, however it ended."""
        response = self.post(f"/v1/analyses/{kind}?wait=60", json=body, **options)
        assert response.status_code in (201, 202), response.text
        return self.ended(response.json(), **options)

    def ended(self, analysis, **options):
        for _ in range(4):
            if analysis["status"] not in ("queued", "running"):
                return analysis
            analysis = self.get(f"/v1/analyses/{analysis['id']}?wait=60", **options).json()
        raise AssertionError(f"still {analysis['status']}")

    def result(self, kind, body, **options):
        analysis = self.analyse(kind, body, **options)
        assert analysis["status"] == "succeeded", analysis["error"]
        return analysis["result"]

    def refusal(self, kind, body):
        """The code and detail of a refusal, whether it came within the request or from the queue."""
        response = self.post(f"/v1/analyses/{kind}?wait=60", json=body)
        refusal = response.json() if response.status_code == 422 else self.ended(response.json())["error"]
        assert refusal, "it was not refused"
        return refusal


class Client(Calls, TestClient):
    @property
    def runtime(self):
        return self.app.state.runtime


class RemoteClient(Calls, httpx.Client):
    pass


@contextmanager
def open_runtime(database_url, kinds=KINDS, **settings):
    runtime = Runtime(Settings(database_url=database_url, key_memory_seconds=0, **settings), kinds)
    try:
        migrate(runtime.database)
        yield runtime
    finally:
        runtime.close()


@contextmanager
def open_client(database_url, kinds=KINDS, workers=True, **settings):
    with (
        open_runtime(database_url, kinds, **settings) as runtime,
        embedded_workers(runtime) if workers else nullcontext(),
        Client(create_app(runtime), base_url="http://127.0.0.1") as client,
    ):
        yield client


class Processes:
    """`fiabilis` commands that share one configuration. All are killed on leaving."""

    def __init__(self, folder, program=("-m", "fiabilis_cli"), **settings):
        self.folder = folder
        self.program = [sys.executable, *program]
        settings = {"port": free_port(), "data_dir": folder / "data", "warm_up": False, **settings}
        self.environment = os.environ | {f"FIABILIS_{name.upper()}": str(v) for name, v in settings.items()}
        self.client = RemoteClient(
            base_url=f"http://127.0.0.1:{settings['port']}", timeout=120, trust_env=False
        )
        self.started = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.client.close()
        for process in self.started:
            self.kill(process)

    def run(self, *arguments, **options):
        command = [sys.executable, "-m", "fiabilis_cli", *map(str, arguments)]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=600, **options
        )

    def start(self, *arguments):
        with (self.folder / f"{arguments[0]}.log").open("a") as log:
            command = [*self.program, *map(str, arguments)]
            process = subprocess.Popen(
                command, env=self.environment, stdout=log, stderr=log, start_new_session=True
            )
        self.started.append(process)
        return process

    def serve(self, *options):
        process = self.start("serve", *options)
        wait_until(lambda: process.poll() is not None or self._answers(), what="the server")
        assert process.poll() is None, (self.folder / "serve.log").read_text()
        return process

    def kill(self, process):
        """With its children, as a power cut would."""
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _answers(self):
        try:
            return self.client.get("/healthz").is_success
        except httpx.TransportError:
            return False
