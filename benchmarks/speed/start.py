"""From `fiabilis serve` to the first answers, when kernels must be compiled and when they are cached."""

import time
from tempfile import TemporaryDirectory

from benchmarks.speed import samples
from benchmarks.speed.server import serving
from benchmarks.tables import print_header, print_row, rounded
from tests.support.servers import wait_until


def first_answers() -> None:
    """Seconds by the clock since the command was given. The server loads its kernels meanwhile."""
    print_header("Kernel cache", "`/healthz`, s", "A Weibull fit, s", "Every kernel ready, s", "Peak MB")
    with TemporaryDirectory() as cache:
        for name in ("Cold", "Warm"):
            print_row(name, *map(rounded, _start(cache)))


def _start(cache: str) -> list[float]:
    request, start = samples.life_request("weibull", 30), time.perf_counter()
    with serving(warm_up=True, NUMBA_CACHE_DIR=cache) as server:
        moments = [time.perf_counter()]
        server.analysis("life-fit", request)()
        moments.append(time.perf_counter())
        log = server.folder / "serve.log"
        wait_until(lambda: "Kernels are ready" in log.read_text(), 600, "the kernels")
        moments.append(time.perf_counter())
        return [*(moment - start for moment in moments), server.peak_megabytes()]
