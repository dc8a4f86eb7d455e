"""Every coverage and model-choice table of the manual, at its published size. It is slow."""

import subprocess
import sys

TABLES = (
    "life_coverage",
    "life_model_choice --size 120",
    "kijima_coverage --sets 600",
    "kijima_choice",
    "phase_coverage --sets 100",
    "model_free_coverage",
    "goodness_size",
    "factors_coverage",
    "factors_networks",
    "decisions",
)


def main() -> None:
    for table in TABLES:
        print(f"\n## {table}\n", flush=True)
        subprocess.run([sys.executable, "-m", *f"benchmarks.{table}".split()], check=True)


if __name__ == "__main__":
    main()
