"""Time and memory of `fiabilis import` on simulated exports of growing size.

Run as `python -m benchmarks.import_scale [ROWS ...]`.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.tables import print_header, print_row, rounded

SIZES = (100_000, 1_000_000)
HEADER = "N° OT;Équipement;Type de travail;Date début;Durée arrêt (h);Organe;Coût total;Description;Pièce\n"
TEN_YEARS_MINUTES = 10 * 525_960


def write_export(path: Path, rows: int) -> int:
    """French, in cp1252; one order in five has a second row for a second part. Returns the orders."""
    draw = random.Random(0)
    first = datetime.fromisoformat("2014-01-01")
    orders = 0
    with path.open("w", encoding="cp1252") as file:
        file.write(HEADER)
        for row in range(rows):
            if row % 6 != 5:
                orders += 1
                start = first + timedelta(minutes=draw.randrange(TEN_YEARS_MINUTES))
                order = (
                    f"{orders};Pompe {draw.randrange(2000)};{draw.choice(('Correctif', 'Préventif'))};"
                    f"{start:%d/%m/%Y %H:%M};{draw.expovariate(0.25):.2f};Organe {draw.randrange(12)};"
                    f"{draw.expovariate(0.002):.2f};Fuite côté moteur, constat {draw.randrange(10**6)}"
                ).replace(".", ",")
            file.write(f"{order};Joint {row % 97}\n")
    return orders


def measure(rows: int) -> tuple[float, float, float]:
    """The file's megabytes, and the command's seconds of CPU and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.csv")
        orders = write_export(path, rows)
        command = [sys.executable, "-m", "fiabilis_cli", "import", str(path), "--json", "--data-dir", folder]
        command += ["--time-zone", "Europe/Paris", "--date-order", "day_first"]
        # Never the installation that the environment points at.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("FIABILIS_")}
        with Path(folder, "answer.json").open("w+b") as answer:
            child = subprocess.Popen(command, stdout=answer, env=environment)
            usage = os.wait4(child.pid, 0)[2]
            answer.seek(0)
            envelope = json.load(answer)
        if envelope["error"] or envelope["result"]["event_changes"]["created"] != orders:
            raise SystemExit(f"{orders} events were expected: {envelope}")
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return path.stat().st_size / 1e6, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6


def main() -> None:
    start_up = measure(1)[1]
    print(f"Start-up, left out below: {start_up:.1f} s")
    print_header("Rows", "File, MB", "CPU, s", "A row, µs", "Peak MB")
    for rows in [int(size) for size in sys.argv[1:]] or SIZES:
        size, seconds, peak = measure(rows)
        seconds -= start_up
        print_row(*map(rounded, (rows, size, seconds, 1e6 * seconds / rows, peak)))


if __name__ == "__main__":
    main()
