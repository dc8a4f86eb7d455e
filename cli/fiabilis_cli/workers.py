"""`fiabilis worker` and `fiabilis scheduler`."""

import os
from enum import StrEnum
from typing import Annotated

import typer

from fiabilis_cli.local import open_runtime
from fiabilis_cli.startup import fail, read_settings, stop_on_signals
from fiabilis_service.logs import start_logging
from fiabilis_service.settings import Settings
from fiabilis_service.store.analyses import QUEUES
from fiabilis_worker.prefork import run_worker
from fiabilis_worker.scheduler import tick_until_stopped

commands = typer.Typer()


class QueueName(StrEnum):
    interactive = "interactive"
    bulk = "bulk"


@commands.command()
def worker(
    queue: Annotated[QueueName | None, typer.Option(help="The queue to read.", show_default="both")] = None,
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Jobs run at once.", show_default="one per core")
    ] = None,
) -> None:
    """Run queued jobs. Give each queue its own worker, so that a refit never delays a user's fit."""
    with open_runtime(_settings_with_broker()) as runtime:
        queues = [name for name in QUEUES if queue in (None, name)]
        raise typer.Exit(run_worker(runtime, queues, concurrency or os.cpu_count() or 1))


@commands.command()
def scheduler() -> None:
    """Recover lost jobs and start scheduled ones."""
    with open_runtime(_settings_with_broker()) as runtime:
        stop_on_signals(runtime)
        tick_until_stopped(runtime)


def _settings_with_broker() -> Settings:
    settings = read_settings()
    if settings.embedded:
        fail("Set FIABILIS_DATABASE_URL and FIABILIS_BROKER_URL. Without them, 'fiabilis serve' does it all.")
    start_logging(settings)
    return settings
