"""`fiabilis demo`."""

import typer

from fiabilis_cli.local import open_runtime, see_to_end
from fiabilis_cli.startup import DataDir, fail, read_settings
from fiabilis_service.fleets.demo import FLEET, load_demo
from fiabilis_service.fleets.forecasts import risk_page

commands = typer.Typer()


@commands.command()
def demo(data_dir: DataDir = None) -> None:
    """Load a simulated plant, refit it, and print the top of its risk list."""
    with open_runtime(read_settings(data_dir=data_dir)) as runtime:
        refit = see_to_end(runtime, load_demo(runtime))
        if refit.status != "succeeded":
            fail(refit.error["detail"] if refit.error else "The refit was cancelled.")
        typer.echo(f"Simulated plant. {refit.result['summary']}\n")
        typer.echo(f"{'Asset':<22}{'Chance':>8}{'Failures':>10}  Renew by")
        for item in risk_page(runtime, FLEET, limit=10).items:
            due = item.preventive_due_at.date() if item.preventive_due_at else "-"
            typer.echo(
                f"{item.asset:<22}{item.failure_probability:>8.0%}{item.expected_failures:>10.2f}  {due}"
            )
    typer.echo(f"\nRun 'fiabilis serve' and open its page, or read /v1/fleets/{FLEET}/risks.")
