"""A real `fiabilis serve` on a temporary SQLite database, and what its process uses."""

import json
import math
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from tests.support.service import Processes, RemoteClient

ON_LINUX = sys.platform == "linux"


@dataclass(frozen=True)
class Server:
    client: RemoteClient
    folder: Path
    pid: int

    @property
    def database_file(self) -> Path:
        return self.folder / "data" / "fiabilis.db"

    @property
    def database_url(self) -> str:
        return f"sqlite:///{self.database_file}"

    def cpu_seconds(self) -> float:
        # The clock that clock_getcpuclockid gives; Python does not wrap that call.
        return time.clock_gettime(~self.pid << 3 | 2) if ON_LINUX else math.nan

    def peak_megabytes(self) -> float:
        found = ON_LINUX and re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())
        return int(found[1]) * 1.024e-3 if found else math.nan

    def cost(self, call: Callable[[], object], repeats: int = 1) -> tuple[float, float]:
        """The median milliseconds of a call: by the clock, and of the server's CPU."""
        costs = []
        for _ in range(repeats):
            clock, cpu = time.perf_counter(), self.cpu_seconds()
            call()
            costs.append((time.perf_counter() - clock, self.cpu_seconds() - cpu))
        clock, cpu = (1000 * median(column) for column in zip(*costs, strict=True))
        return clock, cpu

    def analysis(self, kind: str, body: dict[str, Any]) -> Callable[[], Any]:
        """A call that submits it and waits for its success. The JSON is written beforehand."""
        request = {"content": json.dumps(body), "headers": {"Content-Type": "application/json"}}
        return lambda: self.succeeded(f"/v1/analyses/{kind}?wait=60", **request)

    def succeeded(self, path: str, **request: Any) -> Any:
        response = self.client.post(path, **request)
        analysis = self.client.ended(response.json()) if response.is_success else {"error": response.text}
        if analysis["error"]:
            raise SystemExit(f"{path} failed: {analysis['error']}")
        return analysis


@contextmanager
def serving(warm_up: bool = False, **environment: str) -> Iterator[Server]:
    with TemporaryDirectory() as folder, Processes(Path(folder), warm_up=warm_up) as processes:
        processes.environment |= environment
        yield Server(processes.client, Path(folder), processes.serve().pid)
