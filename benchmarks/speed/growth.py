"""How cost grows with size."""

from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from benchmarks.decisions import pairs_in_series
from benchmarks.import_scale import write_export
from benchmarks.speed import samples
from benchmarks.speed.fits import fit_lives, fit_repairs
from benchmarks.speed.server import Server, serving
from benchmarks.tables import print_header, print_row, rounded
from benchmarks.timing import milliseconds, peak_megabytes
from fiabilis_service.store.database import Database
from tests.support import fleets
from tests.support.phase_samples import PAPER_BATHTUB, PAPER_BERTHOLON

IMPORT_OPTIONS = '{"time_zone": "Europe/Paris", "date_order": "day_first"}'


def searches() -> None:
    """Rows for a life, failures for a repairable process."""
    cases: dict[str, Callable[[int, int], Callable[[], object]]] = {
        "bertholon": lambda size, seed: partial(
            fit_lives, "bertholon", samples.complete_lives(PAPER_BERTHOLON, size, seed)
        ),
        "bathtub": lambda size, seed: partial(
            fit_lives, "bathtub", samples.complete_lives(PAPER_BATHTUB, size, seed)
        ),
        "kijima2": lambda size, seed: partial(
            fit_repairs, "kijima2", samples.repairs("kijima2", size // 20, seed)
        ),
    }
    print_header("Search", "1,000 rows, ms", "10,000 rows, ms", "Ratio", "Peak MB at 1,000", "At 10,000")
    for name, search in cases.items():
        search(100, 0)()
        small, large = (
            median(milliseconds(search(size, seed), 1) for seed in range(3)) for size in (1000, 10_000)
        )
        peaks = (peak_megabytes(search(size, 0)) for size in (1000, 10_000))
        print_row(name, *map(rounded, (small, large, large / small, *peaks)))


def tenfold() -> None:
    print_header("Request", "Size", "Server CPU, ms", "At ten times the size", "Ratio", "Server's peak MB")
    with serving() as server:
        fit = partial(server.analysis, "life-fit")
        cases: dict[str, tuple[int, str, Callable[[int], Callable[[], Any]]]] = {
            "Weibull": (1000, "rows", lambda size: fit(samples.life_request("weibull", size))),
            "`auto`": (100, "rows", lambda size: fit(samples.life_request("auto", size))),
            "Cox, 10 covariates": (
                1000,
                "rows",
                lambda size: server.analysis("covariate-fit", samples.cox_request(size)),
            ),
            "Block diagram": (
                100,
                "components",
                lambda size: server.analysis("block-diagram", pairs_in_series(size // 2)),
            ),
            "Indicators": (100, "assets", partial(_indicators, server)),
        }
        for name, (size, unit, request) in cases.items():
            small, large = (server.cost(request(times * size), 3)[1] for times in (1, 10))
            _report(server, name, f"{size:,} {unit}", small, large)
        # An import is timed once: the second time its rows are stored already.
        _, small, large = (server.cost(_import(server, rows))[1] for rows in (100, 10_000, 100_000))
        _report(server, "Import", "10,000 rows", small, large)


def _report(server: Server, name: str, size: str, small: float, large: float) -> None:
    print_row(name, size, *map(rounded, (small, large, large / small, server.peak_megabytes())))


def _indicators(server: Server, assets: int) -> Callable[[], Any]:
    """About 20 failures each, in five years."""
    site, database = f"site {assets}", Database(server.database_url)
    failures = fleets.failure_days(np.random.default_rng(0), np.ones(assets), 1825, 90)
    fleets.store(database, failures, 1825, site, site=site)
    database.close()
    return server.analysis("indicators", {"source": {"site": site}})


def _import(server: Server, rows: int) -> Callable[[], Any]:
    path = server.folder / "export.csv"
    write_export(path, rows)
    return partial(
        server.succeeded,
        "/v1/imports?wait=60",
        files={"file": path.read_bytes()},
        data={"options": IMPORT_OPTIONS},
    )
