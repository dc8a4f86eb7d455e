"""The fault test at full size: `python -m benchmarks.faults [--jobs N] [--assets N] [--rounds N]`."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.tables import print_header, print_row
from tests.support.storm import open_stack, run_storm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--assets", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    print_header(
        "Mode", "Jobs", "Faults, each during a refit", "Jobs interrupted", "Lost, doubled or different"
    )
    for mode, embedded in (("PostgreSQL and Redis", False), ("Embedded", True)):
        with tempfile.TemporaryDirectory() as folder, open_stack(Path(folder), embedded) as stack:
            report = run_storm(stack, options.jobs, options.assets, options.rounds)
        print_row(mode, f"{options.jobs:,}", report.faults, report.interrupted, report.wrong or 0)


if __name__ == "__main__":
    main()
