"""`fiabilis analyse` and `fiabilis openapi`: the API without a server."""

import json
from typing import Annotated

import typer
from pydantic import ValidationError
from pydantic_core import to_json

from fiabilis_cli.local import open_runtime, see_to_end
from fiabilis_cli.startup import DataDir, fail, read_settings
from fiabilis_service.api.envelope import envelope_of
from fiabilis_service.app import create_app
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.jobs.submit import submit
from fiabilis_service.registry import KINDS
from fiabilis_service.validation import invalid_field

ROUTED = {kind.name: kind for kind in KINDS if kind.routed}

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
        analysis = see_to_end(runtime, submit(runtime, ROUTED[kind], request))
    typer.echo(to_json(envelope_of(analysis, "fr" if french else "en"), indent=2))
    raise typer.Exit(0 if analysis.status == "succeeded" else 1)


@commands.command()
def openapi() -> None:
    """Print the OpenAPI specification."""
    specification = create_app(Runtime(read_settings(), KINDS)).openapi()
    typer.echo(json.dumps(specification, indent=1, ensure_ascii=False).encode())
