"""Speed beside the peers, over HTTP, at larger sizes and at start-up. Name some parts to run only those."""

import argparse
import os

from threadpoolctl import threadpool_limits

from benchmarks.speed import fits, growth, http, refit, start
from benchmarks.speed.comparison import COLUMNS
from benchmarks.tables import print_header

BESIDE_PEERS = {
    "weibull": fits.weibull,
    "kijima": fits.kijima,
    "bertholon": fits.bertholon,
    "bathtub": fits.bathtub,
    "cox": fits.cox,
    "refit": refit.beside_peer,
}
# Each of these prints a table of its own.
OTHERS = {
    "predictions": http.predictions,
    "requests": http.default_requests,
    "searches": growth.searches,
    "tenfold": growth.tenfold,
    "start": start.first_answers,
}


def main() -> None:
    known = [*BESIDE_PEERS, *OTHERS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parts = parser.parse_args().parts or known
    if unknown := [name for name in parts if name not in known]:
        parser.error(f"{unknown[0]} is not one of: {', '.join(known)}")
    # The servers started here must never reach the installation that the environment points at.
    for name in [name for name in os.environ if name.startswith("FIABILIS_")]:
        del os.environ[name]
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MPLBACKEND="agg")
    if set(parts) & set(BESIDE_PEERS):
        print_header(*COLUMNS)
    with threadpool_limits(1):
        for name, run in (BESIDE_PEERS | OTHERS).items():
            if name in parts:
                run()


if __name__ == "__main__":
    main()
