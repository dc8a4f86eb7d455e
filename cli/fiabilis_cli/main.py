"""The `fiabilis` command and its subcommands."""

import os
import pkgutil
from importlib import import_module

import typer

import fiabilis_cli


def main() -> None:
    # Jobs run side by side, one core each; BLAS reads these when NumPy is first imported.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    app = typer.Typer(
        help="Reliability models and maintenance decisions from equipment histories.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for found in pkgutil.iter_modules(fiabilis_cli.__path__):
        if not found.name.startswith("_") and found.name != "main":
            module = import_module(f"fiabilis_cli.{found.name}")
            if hasattr(module, "commands"):
                app.add_typer(module.commands)
    app()
