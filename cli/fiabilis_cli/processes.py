"""The commands that keep running: the server, a worker, the scheduler; and the migration before them."""

import os
import signal
from contextlib import closing, nullcontext
from enum import StrEnum
from types import FrameType
from typing import Annotated

import typer
import uvicorn

from fiabilis_cli.startup import DataDir, fail, open_runtime, read_settings
from fiabilis_service.app import create_app
from fiabilis_service.jobs.run import warm_up
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.logs import start_logging
from fiabilis_service.settings import Settings, is_loopback
from fiabilis_service.store import keys
from fiabilis_service.store.analyses import QUEUES
from fiabilis_worker.embedded import embedded_workers, start_thread
from fiabilis_worker.prefork import run_worker
from fiabilis_worker.scheduler import tick_until_stopped

# How long open requests get to end at shutdown.
STOP_SECONDS = 20

commands = typer.Typer()


class QueueName(StrEnum):
    interactive = "interactive"
    bulk = "bulk"


class Server(uvicorn.Server):
    def __init__(self, runtime: Runtime) -> None:
        settings = runtime.settings
        super().__init__(
            uvicorn.Config(
                create_app(runtime),
                settings.host,
                settings.port,
                root_path=settings.root_path,
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=STOP_SECONDS,
            )
        )
        self._runtime = runtime

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # uvicorn waits for open requests, so those that wait for a job must be told to answer now.
        self._runtime.stopping.set()
        super().handle_exit(sig, frame)


@commands.command()
def serve(
    host: Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="Port to listen on.", show_default="8000")] = None,
    data_dir: DataDir = None,
) -> None:
    """Serve the API. Without FIABILIS_BROKER_URL, jobs run in this process too."""
    settings = read_settings(host=host, port=port, data_dir=data_dir)
    start_logging(settings)
    with open_runtime(settings) as runtime:
        _require_key_beyond_loopback(runtime)
        # uvicorn raises the signal again once it has stopped; by default that would skip the clean-up.
        _stop_on_signals(runtime)
        with embedded_workers(runtime) if settings.embedded else nullcontext():
            if settings.warm_up:
                start_thread("warm-up", lambda: warm_up(runtime))
            Server(runtime).run()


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
        _stop_on_signals(runtime)
        tick_until_stopped(runtime)


@commands.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database to this release's schema. Every other command does so too."""
    with open_runtime(read_settings(data_dir=data_dir)):
        typer.echo("The database is up to date.")


@commands.command()
def check(data_dir: DataDir = None) -> None:
    """Exit with 0 if the database and the broker answer."""
    with closing(Runtime(read_settings(data_dir=data_dir), ())) as runtime:
        if not runtime.database.answers():
            fail("The database does not answer, or has not been migrated.")
        if not runtime.broker.answers():
            fail("The broker does not answer.")
    typer.echo("The database and the broker answer.")


def _settings_with_broker() -> Settings:
    settings = read_settings()
    if settings.embedded:
        fail("Set FIABILIS_DATABASE_URL and FIABILIS_BROKER_URL. Without them, 'fiabilis serve' does it all.")
    start_logging(settings)
    return settings


def _require_key_beyond_loopback(runtime: Runtime) -> None:
    with runtime.database.read() as connection:
        has_key = any(key.revoked_at is None for key in keys.all_keys(connection))
    if not (has_key or is_loopback(runtime.settings.host)):
        fail(f"Listening on {runtime.settings.host} needs an API key. Run 'fiabilis keys create NAME' first.")


def _stop_on_signals(runtime: Runtime) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: runtime.stopping.set())
