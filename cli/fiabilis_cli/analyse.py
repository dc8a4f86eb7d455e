"""`fiabilis analyse` and `fiabilis openapi`: the API without a server."""

import json
from typing import Annotated, Any

import typer
from pydantic import ValidationError
from pydantic_core import to_json

from fiabilis_cli.startup import DataDir, fail, open_runtime, read_settings
from fiabilis_service.analyses.kind import Kind
from fiabilis_service.api.envelope import envelope_of, load
from fiabilis_service.app import create_app
from fiabilis_service.jobs.run import run_job
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.submit import submit
from fiabilis_service.registry import KINDS
from fiabilis_service.schema import Schema
from fiabilis_service.store.analyses import PENDING, Analysis
from fiabilis_service.validation import invalid_field

ROUTED = {kind.name: kind for kind in KINDS if kind.routed}
LOOK_SECONDS = 0.2

commands = typer.Typer()


@commands.command()
def analyse(
    kind: Annotated[str, typer.Argument(help=f"One of: {', '.join(ROUTED)}.")],
    file: Annotated[typer.FileBinaryRead, typer.Argument(help="The request as JSON; - for standard input.")],
    french: Annotated[bool, typer.Option("--french", help="Write sentences in French.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Run and store an analysis, and print it as the API would."""
    if kind not in ROUTED:
        fail(f"There is no analysis named {kind}. Use one of: {', '.join(ROUTED)}.")
    try:
        request = ROUTED[kind].request.model_validate(json.loads(file.read()))
    except ValidationError as error:
        fail(str(invalid_field(error.errors()[0])))
    except ValueError as error:
        fail(f"The request is not JSON: {error}.")
    with open_runtime(read_settings(data_dir=data_dir)) as runtime:
        analysis = run_here(runtime, ROUTED[kind], request)
    typer.echo(to_json(envelope_of(analysis, "fr" if french else "en"), indent=2))
    raise typer.Exit(0 if analysis.status == "succeeded" else 1)


@commands.command()
def openapi() -> None:
    """Print the OpenAPI specification."""
    specification = create_app(Runtime(read_settings(), KINDS)).openapi()
    typer.echo(json.dumps(specification, indent=1, ensure_ascii=False).encode())


def run_here(runtime: Runtime, kind: Kind[Any, Any], request: Schema) -> Analysis:
    """Submit it and see it to its end, in this process unless a worker claims it first."""
    analysis = submit(runtime, kind, request)
    while analysis.status in PENDING:
        run_job(runtime, analysis.id)
        analysis = load(runtime, analysis.id)
        if analysis.status in PENDING:
            runtime.stopping.wait(LOOK_SECONDS)
    return analysis
