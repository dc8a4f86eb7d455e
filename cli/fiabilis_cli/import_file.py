"""`fiabilis import` and `fiabilis undo-import`."""

import json
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic_core import to_json
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table

from fiabilis_cli.local import LOOK_SECONDS, open_runtime, see_to_end
from fiabilis_cli.startup import DataDir, fail, read_settings
from fiabilis_models.errors import Refusal
from fiabilis_models.text import Language, Text
from fiabilis_service.api import imports
from fiabilis_service.api.envelope import envelope_of, load
from fiabilis_service.ingest.options import ImportOptions, parse_options
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.store.analyses import Analysis

SHOWN_ROWS = 15

_COLUMNS = Text("Column|Taken for|Example|Note", "Colonne|Prise pour|Exemple|Remarque")
_WORK_TYPES = Text("Work type|Rows|Taken for", "Type de travail|Lignes|Pris pour")
_STATUSES = Text("Status|Rows|Taken for", "Statut|Lignes|Pris pour")
_PROBLEMS = Text("Skipped row|Cause", "Ligne écartée|Cause")
_MORE = Text(
    "… and {count} more: GET /v1/imports/{id}/rows", "… et {count} autres : GET /v1/imports/{id}/rows"
)
_WARNING = Text("Warning:", "Attention :")
_QUESTION = Text("Question:", "Question :")
_UNDO = Text("To undo it:", "Pour l’annuler :")

commands = typer.Typer()


@commands.command("import")
def import_file(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="CSV, TSV, xlsx, xls, ods or JSON.")
    ],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how it is read, and store no event.")
    ] = False,
    options: Annotated[
        str | None, typer.Option(help="The API's import options: JSON, or the path of a JSON file.")
    ] = None,
    time_zone: Annotated[str | None, typer.Option(help="Such as Europe/Paris.")] = None,
    date_order: Annotated[str | None, typer.Option(help="day_first, month_first or year_first.")] = None,
    mapping: Annotated[str | None, typer.Option(help="Start from this saved mapping.")] = None,
    save_mapping: Annotated[str | None, typer.Option(help="Save the options under this name.")] = None,
    skip_invalid_rows: Annotated[
        bool, typer.Option("--skip-invalid-rows", help="Import the rows that can be read.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's answer.")] = False,
    french: Annotated[bool, typer.Option("--french", help="Write sentences in French.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Import a CMMS's export. Exits with 1 if it was refused, or if a dry run shows that it would be."""
    language: Language = "fr" if french else "en"
    flags = {
        "time_zone": time_zone,
        "date_order": date_order,
        "mapping": mapping,
        "save_mapping": save_mapping,
        "skip_invalid_rows": skip_invalid_rows,
    }
    with open_runtime(read_settings(data_dir=data_dir)) as runtime:
        try:
            envelope = envelope_of(_run(runtime, file, _options(options, flags), dry_run), language)
        except Refusal as refusal:
            error = {
                "code": refusal.code,
                "detail": refusal.reason.in_language(language),
                "field": refusal.field,
            }
            envelope = {"status": "failed", "result": None, "error": error}
    if as_json:
        typer.echo(to_json(envelope, indent=2))
    elif envelope["result"]:
        _report(envelope, language)
    else:
        fail(envelope["error"]["detail"] if envelope["error"] else "The import was cancelled.")
    raise typer.Exit(0 if envelope["result"] and envelope["result"]["ready"] else 1)


@commands.command()
def undo_import(
    import_id: Annotated[str, typer.Argument(help="As `fiabilis import` printed it.")],
    data_dir: DataDir = None,
) -> None:
    """Delete what an import created and restore what it changed."""
    with open_runtime(read_settings(data_dir=data_dir)) as runtime:
        undone = imports.undo_import(import_id, runtime)
    typer.echo(", ".join(f"{count} {name.replace('_', ' ')}" for name, count in undone) + ".")


def _options(document: str | None, flags: dict[str, Any]) -> ImportOptions:
    inline = document is None or document.lstrip().startswith("{")
    given = parse_options(document if inline else Path(str(document)).read_text("utf-8-sig", "replace"))
    return parse_options(json.dumps({name: value for name, value in flags.items() if value})).over(given)


def _run(runtime: Runtime, path: Path, options: ImportOptions, dry_run: bool) -> Analysis:
    with path.open("rb") as file:
        analysis = imports.submit_file(runtime, file, path.name, options, dry_run)
    with _progress_bar(runtime, analysis.id):
        return see_to_end(runtime, analysis)


@contextmanager
def _progress_bar(runtime: Runtime, analysis_id: str) -> Iterator[None]:
    columns = (SpinnerColumn(), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    ended = threading.Event()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("", total=1)

        def follow() -> None:
            while not ended.wait(LOOK_SECONDS):
                bar.update(task, completed=load(runtime, analysis_id).progress)

        follower = threading.Thread(target=follow, daemon=True)
        follower.start()
        try:
            yield
        finally:
            ended.set()
            follower.join()


def _report(envelope: dict[str, Any], language: Language) -> None:
    # A cell such as [MO interne] must not be read as Rich's markup.
    console = Console(markup=False, highlight=False, emoji=False)
    result = envelope["result"]

    def table(titles: Text, rows: list[list[Any]]) -> None:
        if rows:
            shown = Table(*titles.in_language(language).split("|"), box=None, header_style="bold underline")
            for row in rows:
                shown.add_row(*(_printable(cell) for cell in row))
            console.print(shown, "")

    table(_COLUMNS, [_column_row(column) for column in result["columns"]])
    for titles, labels in ((_WORK_TYPES, result["work_types"]), (_STATUSES, result["statuses"])):
        table(titles, [[label["value"] or "–", label["rows"], label["taken_for"] or "?"] for label in labels])
    problems = result["problems"][:SHOWN_ROWS]
    table(_PROBLEMS, [[_within(row["sheet"], row["row"]), row["cause"]] for row in problems])
    if problems and (more := result["skipped_rows"] - len(problems)):
        console.print(_MORE.in_language(language).format(count=more, id=envelope["id"]), soft_wrap=True)
    for title, style, remarks in (
        (_WARNING, "yellow", envelope["warnings"]),
        (_QUESTION, "red", result["questions"]),
    ):
        for remark in remarks:
            console.print(
                title.in_language(language), _printable(remark["detail"]), style=style, soft_wrap=True
            )
    console.print(result["summary"], style="bold", soft_wrap=True)
    if not result["dry_run"]:
        console.print(_UNDO.in_language(language), "fiabilis undo-import", envelope["id"], soft_wrap=True)


def _column_row(column: dict[str, Any]) -> list[str]:
    how = ", ".join(filter(None, (column["date_order"], column["duration_unit"])))
    role = f"{column['taken_for']} ({how})" if how else column["taken_for"]
    example = column["samples"][0][:24] if column["samples"] else ""
    return [_within(column["sheet"], column["name"]), role, example, column["note"] or ""]


def _within(sheet: str | None, place: object) -> str:
    return f"{sheet}: {place}" if sheet else str(place)


def _printable(value: object) -> str:
    """A file's text must not drive the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
