"""An analysis kind that does what a test tells it to. Run as a module, it is `fiabilis` with that kind."""

import os
import time
from pathlib import Path
from typing import Literal

from fiabilis_models.caveats import few_failures
from fiabilis_models.errors import NotEstimable
from fiabilis_models.fits import Fit, Interval
from fiabilis_models.life.weibull import Weibull
from fiabilis_models.text import Text
from fiabilis_service.analyses.fit_result import FitResult
from fiabilis_service.analyses.kind import Commit, Kind
from fiabilis_service.schema import Schema
from fiabilis_service.store import keys


class ProbeRequest(Schema):
    queued: bool = True
    shape: float = 2.0
    ending: Literal["succeed", "refuse", "raise", "die", "write"] = "succeed"
    until_exists: str | None = None
    """It runs until this file exists."""
    seconds: float = 0
    padding: list[float] = []
    seed: int = 7


def run(request, context):
    time.sleep(request.seconds)
    while request.until_exists and not Path(request.until_exists).exists():
        context.progress(0.25)
        time.sleep(0.01)
    if request.ending == "refuse":
        raise NotEstimable(Text("No estimate.", "Pas d’estimation."), "data")
    if request.ending == "raise":
        raise ZeroDivisionError("a secret")
    if request.ending == "die":
        os._exit(1)
    context.warn(few_failures(3))
    fit = Fit(Weibull(request.shape, 100.0), -12.5, {"shape": 0.5}, {"shape": Interval(1.0, float("inf"))})
    result = FitResult.of(fit, 0.9)

    def write(connection):
        keys.create(connection, "written by a job", read_only=True)
        return result

    return Commit(write) if request.ending == "write" else result


PROBE = Kind("probe", "Probe", "For tests.", ProbeRequest, FitResult, run, {}, lambda request: request.queued)
PROGRAM = ("-m", "tests.support.probe")

if __name__ == "__main__":
    from fiabilis_cli.main import main
    from fiabilis_service import registry

    registry.KINDS += (PROBE,)
    main()
