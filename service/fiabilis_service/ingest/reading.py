"""Reading a whole file into assets and events. Nothing here touches the database."""

from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from datetime import datetime, timedelta
from typing import IO

from fiabilis_models.progress import Progress, stage
from fiabilis_models.text import Text, say
from fiabilis_service.ingest import doubts
from fiabilis_service.ingest.columns import Layout, lay_out
from fiabilis_service.ingest.fields import NAME_CHARACTERS, Fields
from fiabilis_service.ingest.findings import Findings, Origin, Skip
from fiabilis_service.ingest.lines import LineReader
from fiabilis_service.ingest.loading import load_tables
from fiabilis_service.ingest.merging import Merger
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.ingest.register import Register
from fiabilis_service.ingest.spool import Spool
from fiabilis_service.ingest.survey import survey
from fiabilis_service.ingest.tables import Table
from fiabilis_service.ingest.work_types import WorkTypes
from fiabilis_service.store.events import Event
from fiabilis_service.store.imports import Whereabouts

NAMED_COLUMNS = 30

_EVENTS_OR_ASSETS = Text(
    "No date was found, yet the same assets come back on many rows. In `columns`, give the role `start` to "
    "the date of the events or, if this is a list of assets, `covariate` to a column.",
    "Aucune date n’a été trouvée, mais les mêmes équipements reviennent sur bien des lignes. Dans `columns`, "
    "donnez le rôle `start` à la date des événements ou, si c’est une liste d’équipements, `covariate` à "
    "une colonne.",
)


class Totals:
    def __init__(self) -> None:
        self.kinds: Counter[str] = Counter()
        self.downtime_hours = 0.0
        self.first: datetime | None = None
        self.last: datetime | None = None

    def add(self, event: Event) -> None:
        self.kinds[event.kind] += 1
        start = event.started_at
        self.first, self.last = min(self.first or start, start), max(self.last or start, start)
        if event.line:  # The stop is counted with its order's first component.
            return
        if event.downtime_hours is not None:
            self.downtime_hours += event.downtime_hours
        elif event.ended_at:
            self.downtime_hours += (event.ended_at - start) / timedelta(hours=1)


class Reading:
    """What a file holds. Its spools last until `files` is closed."""

    def __init__(
        self,
        file: IO[bytes],
        options: ImportMapping,
        stored: Mapping[str, Whereabouts],
        files: ExitStack,
        progress: Progress,
    ) -> None:
        self._options = options
        self.tables, self.dialect = load_tables(file, options, files, stage(progress, 0, 0.15))
        self.rows = sum(map(len, self.tables))
        self.findings = Findings([table.sheet for table in self.tables], files)
        self.layouts = [lay_out(table, options) for table in self.tables]
        self.register = Register(options, stored, self.findings)
        self.events: Spool[Event] = Spool(files)
        # The asset and number of each cancelled order.
        self.cancelled: Spool[tuple[str, str]] = Spool(files)
        self.totals = Totals()
        self._work_types = WorkTypes(options, self.findings)
        self._merger = Merger(self.rows, self.findings, files)
        self._leave_out_sheets()
        self._read_tables(stage(progress, 0.15, 0.8))
        for event in self._merger.events(stage(progress, 0.8, 1)):
            self.events.append(event)
            self.totals.add(event)
        if self.findings.reasons["same_asset"] > len(self.register.assets) and not options.columns:
            self.findings.ask("columns", None, ["start", "covariate"], _EVENTS_OR_ASSETS)
        self.work_types, self.statuses = self._work_types.conclude()
        self.register.warn_of_look_alikes()
        if self.dialect.doubtful_encoding:
            doubts.tell_encoding(self.dialect.encoding, self.findings)

    def _leave_out_sheets(self) -> None:
        """Beside sheets of events, a workbook has summaries and lists of codes."""
        if self._options.sheets or not any(layout.dated for layout in self.layouts):
            return
        for table, layout in zip(self.tables, self.layouts, strict=True):
            describes = layout.has("asset_name", "asset_type", "site", "parent", "in_service")
            if not layout.dated and not (layout.holds == "assets" and layout.has("asset") and describes):
                layout.holds = "nothing"
                for column in layout.columns:
                    column.taken_for, column.decided_by, column.note = "ignored", None, None
                detail = say(
                    "Sheet “{sheet}” was left out: it shows neither dated events nor a list of assets. "
                    "To read it, name it in `sheets`.",
                    "La feuille « {sheet} » a été écartée : elle ne montre ni événements datés ni liste "
                    "d’équipements. Pour la lire, nommez-la dans `sheets`.",
                    sheet=table.sheet,
                )
                self.findings.warn("sheet_left_out", detail)

    def _read_tables(self, progress: Progress) -> None:
        done = 0
        for place, table in enumerate(self.tables):
            part = stage(progress, done / self.rows, (done + len(table)) / self.rows)
            done += len(table)
            used = self.layouts[place].holds != "nothing"
            for batch in table.set_aside.batches():
                for number, code, value in batch:
                    skip = Skip(code, None, value) if used else Skip("sheet_left_out")
                    self.findings.skip(Origin(place, number), skip)
            self._read_rows(place, table, self.layouts[place], part)

    def _read_rows(self, place: int, table: Table, layout: Layout, progress: Progress) -> None:
        findings, options = self.findings, self._options
        asset = options.asset or (table.sheet if options.asset_from_sheet else None)
        asset = asset and asset.replace("\x00", "")[:NAME_CHARACTERS]
        asked = len(findings.questions)
        self._ask_for_columns(table, layout, asset)
        fields = Fields(layout, survey(table, layout, options, findings, stage(progress, 0, 0.15)))
        blocked = len(findings.questions) > asked
        doubts.tell_guessed_columns(layout, findings)
        if layout.holds == "events":
            self._work_types.begin(layout, table.sheet)
        lines = LineReader(fields, self._work_types, self.register, findings, asset, self.cancelled.append)
        done = 0
        for batch in table.rows.batches():
            for number, cells in batch:
                origin = Origin(place, number)
                try:
                    if layout.holds == "events":
                        self._merger.add(lines.read(origin, cells, blocked))
                    elif layout.holds == "assets" and not blocked:
                        self.register.describe(origin, cells, fields)
                    else:
                        raise Skip("awaiting_answer" if blocked else "sheet_left_out")
                except Skip as skip:
                    findings.skip(origin, skip)
            done += len(batch)
            progress(0.15 + 0.85 * done / len(table.rows))

    def _ask_for_columns(self, table: Table, layout: Layout, asset: str | None) -> None:
        where = Text("the file", "le fichier")
        if table.sheet:
            where = say("sheet “{name}”", "la feuille « {name} »", name=table.sheet)
        names = ", ".join(f"“{header}”" for header in table.headers[:NAMED_COLUMNS])
        if layout.holds != "nothing" and not layout.has("asset") and not (asset and layout.holds == "events"):
            detail = say(
                "Which column of {where} names the asset? Give it the role `asset` in `columns`, or send "
                "`asset` or `asset_from_sheet`. The columns are {names}.",
                "Quelle colonne désigne l’équipement dans {where} ? Donnez-lui le rôle `asset` dans "
                "`columns`, "
                "ou indiquez `asset` ou `asset_from_sheet`. Les colonnes sont {names}.",
                where=where,
                names=names,
            )
            self.findings.ask("columns", None, ["asset"], detail)
        if layout.holds == "events" and not layout.dated:
            detail = say(
                "Which column of {where} dates the events? Give it the role `start` in `columns`. "
                "The columns are {names}.",
                "Quelle colonne date les événements dans {where} ? Donnez-lui le rôle `start` dans "
                "`columns`. "
                "Les colonnes sont {names}.",
                where=where,
                names=names,
            )
            self.findings.ask("columns", None, ["start"], detail)
