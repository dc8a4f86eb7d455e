"""`fiabilis serve`."""

from contextlib import nullcontext
from types import FrameType
from typing import Annotated

import typer
import uvicorn

from fiabilis_cli.local import open_runtime
from fiabilis_cli.startup import DataDir, fail, read_settings, stop_on_signals
from fiabilis_service.app import create_app
from fiabilis_service.jobs.run import warm_up
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.logs import start_logging
from fiabilis_service.settings import is_loopback
from fiabilis_service.store import keys
from fiabilis_worker.embedded import embedded_workers, start_thread

# How long open requests get to end at shutdown.
STOP_SECONDS = 20

commands = typer.Typer()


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
        stop_on_signals(runtime)
        with embedded_workers(runtime) if settings.embedded else nullcontext():
            if settings.warm_up:
                start_thread("warm-up", lambda: warm_up(runtime))
            Server(runtime).run()


def _require_key_beyond_loopback(runtime: Runtime) -> None:
    with runtime.database.read() as connection:
        has_key = any(key.revoked_at is None for key in keys.all_keys(connection))
    if not (has_key or is_loopback(runtime.settings.host)):
        fail(f"Listening on {runtime.settings.host} needs an API key. Run 'fiabilis keys create NAME' first.")
