"""From a reading to the result that is served, or to the refusal."""

import json

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, join, say
from fiabilis_service.ingest.options import ImportMapping, ImportRequest
from fiabilis_service.ingest.reading import Reading
from fiabilis_service.ingest.report import (
    ImportChanges,
    ImportedFile,
    ImportedTable,
    ImportQuestion,
    ImportResult,
    RowReport,
)
from fiabilis_service.ingest.work_types import MEANINGS
from fiabilis_service.store.bulk import Changes

# In one refusal; a dry run lists them all.
QUOTED_QUESTIONS, QUOTED_ROWS = 8, 3


def obstacle(reading: Reading, options: ImportMapping) -> InvalidInput | None:
    """Why the file cannot be imported as it stands."""
    findings = reading.findings
    if questions := _questions(reading):
        details = [question.detail for question in questions[:QUOTED_QUESTIONS]]
        if types := [question.key for question in questions if question.option == "work_types"]:
            example = json.dumps({"work_types": {types[0]: "failure"}}, ensure_ascii=False)
            details.append(
                say(
                    "Give each work type a kind, as in the options {example}: {kinds}.",
                    "Donnez un sens à chaque type de travail, comme dans les options {example} : {kinds}.",
                    example=example,
                    kinds=", ".join(MEANINGS),
                )
            )
        return InvalidInput(join(details), f"options.{questions[0].option}")
    examples = join(_located(row) for row in findings.problems[:QUOTED_ROWS] if row.invalid)
    if findings.invalid_rows and not options.skip_invalid_rows:
        reason = say(
            "{count} row(s) cannot be read, so nothing is imported. {examples} Correct them, or send "
            "`skip_invalid_rows`; a dry run lists them all.",
            "{count} ligne(s) sont illisibles, donc rien n’est importé. {examples} Corrigez-les, ou indiquez "
            "`skip_invalid_rows` ; un essai à blanc les liste toutes.",
            count=findings.invalid_rows,
            examples=examples,
        )
        return InvalidInput(reason, "file")
    if findings.invalid_rows and not reading.register.assets:
        return InvalidInput(
            join([Text("No row can be read.", "Aucune ligne n’est lisible."), examples]), "file"
        )
    return None


def result_of(
    reading: Reading, request: ImportRequest, ready: bool, of_events: Changes, of_assets: Changes
) -> ImportResult:
    findings, dialect, totals = reading.findings, reading.dialect, reading.totals
    return ImportResult(
        summary=_summary(reading, request.dry_run, ready, of_events),
        dry_run=request.dry_run,
        ready=ready,
        rows=reading.rows,
        imported_rows=reading.rows - len(findings.notes),
        merged_rows=findings.merged_rows,
        skipped_rows=len(findings.notes) - findings.merged_rows,
        invalid_rows=findings.invalid_rows,
        events=len(reading.events),
        events_by_kind=dict(sorted(totals.kinds.items())),
        assets=len(reading.register.assets),
        downtime_hours=round(totals.downtime_hours, 4),
        first_event_at=totals.first,
        last_event_at=totals.last,
        time_zones=sorted(reading.register.clocks),
        event_changes=ImportChanges(**vars(of_events)),
        asset_changes=ImportChanges(**vars(of_assets)),
        file=ImportedFile(
            name=request.file_name,
            format=dialect.format,
            encoding=dialect.encoding,
            separator=dialect.separator,
        ),
        tables=[
            ImportedTable(
                sheet=table.sheet,
                holds=layout.holds,
                system=layout.system.name if layout.system else None,
                header_row=table.header_row,
                rows=len(table),
            )
            for table, layout in zip(reading.tables, reading.layouts, strict=True)
        ],
        columns=[column for layout in reading.layouts for column in layout.columns],
        work_types=reading.work_types,
        statuses=reading.statuses,
        questions=_questions(reading),
        reasons=dict(sorted(findings.reasons.items())),
        problems=findings.problems,
    )


def _questions(reading: Reading) -> list[ImportQuestion]:
    """Sheets with the same columns ask the same thing."""
    distinct: dict[object, ImportQuestion] = {}
    for question in reading.findings.questions:
        distinct.setdefault((question.option, question.key, *question.choices), question)
    return list(distinct.values())


def _located(row: RowReport) -> Text:
    sheet = say(" of “{name}”", " de « {name} »", name=row.sheet) if row.sheet else ""
    return say(
        "Row {row}{sheet}: {cause}", "Ligne {row}{sheet} : {cause}", row=row.row, sheet=sheet, cause=row.cause
    )


def _summary(reading: Reading, dry_run: bool, ready: bool, changes: Changes) -> Text:
    findings = reading.findings
    if questions := _questions(reading):
        return say(
            "{rows} row(s) were found. {count} question(s) must be answered before they can be imported.",
            "{rows} ligne(s) ont été trouvées. Il faut répondre à {count} question(s) avant de les importer.",
            rows=reading.rows,
            count=len(questions),
        )
    counts = say(
        "{rows} row(s) give {events} event(s), {new} of them new, on {assets} asset(s), with {hours} h of "
        "known downtime. {merged} row(s) were merged and {skipped} skipped.",
        "{rows} ligne(s) donnent {events} événement(s), dont {new} nouveau(x), sur {assets} équipement(s), "
        "pour {hours} h d’arrêt connu. {merged} ligne(s) ont été fusionnées et {skipped} écartées.",
        rows=reading.rows,
        events=len(reading.events),
        new=changes.created,
        assets=len(reading.register.assets),
        hours=reading.totals.downtime_hours,
        merged=findings.merged_rows,
        skipped=len(findings.notes) - findings.merged_rows,
    )
    if all(layout.holds != "events" for layout in reading.layouts):
        counts = say(
            "{rows} row(s) describe {assets} asset(s). {skipped} row(s) were skipped.",
            "{rows} ligne(s) décrivent {assets} équipement(s). {skipped} ligne(s) ont été écartées.",
            rows=reading.rows,
            assets=len(reading.register.assets),
            skipped=len(findings.notes) - findings.merged_rows,
        )
    if not ready:
        return join(
            [
                counts,
                Text("Invalid rows would stop the import.", "Des lignes illisibles bloqueraient l’import."),
            ]
        )
    if dry_run:
        return join(
            [
                counts,
                Text(
                    "Nothing was stored: this is a dry run.",
                    "Rien n’a été enregistré : c’est un essai à blanc.",
                ),
            ]
        )
    return counts
