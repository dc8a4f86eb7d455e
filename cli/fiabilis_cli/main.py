"""The `fiabilis` command and its subcommands."""

import gc
import os
import sys
from importlib import import_module

import typer

# Only the module of the command that is asked for is imported: the whole service takes seconds to load.
MODULES = {
    "serve": ("serve",),
    "demo": ("demo",),
    "import_file": ("import", "undo-import"),
    "analyse": ("analyse", "openapi"),
    "workers": ("worker", "scheduler"),
    "database": ("migrate", "check", "backup", "restore"),
    "keys": ("keys",),
}
# With Python's default of 700, the collector takes a third of the time of a start or of a large import.
ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    # Jobs run side by side, one core each; BLAS reads these when NumPy is first imported.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    app = typer.Typer(
        help="Reliability models and maintenance decisions from equipment histories.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    asked = [module for module, names in MODULES.items() if set(sys.argv[1:2]) & set(names)]
    for module in asked or MODULES:
        app.add_typer(import_module(f"fiabilis_cli.{module}").commands)
    app()
