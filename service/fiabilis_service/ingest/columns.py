"""Deciding what each column of a table holds."""

import re
from dataclasses import dataclass
from typing import Literal

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.ingest import roles
from fiabilis_service.ingest.header_names import ASSET_TABLE_NAMES, DETAILS, NAMES
from fiabilis_service.ingest.headers import header_unit, rank
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.ingest.report import ImportedColumn
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.systems import YES_OR_NO, System, recognise
from fiabilis_service.ingest.tables import Table
from fiabilis_service.ingest.values.cells import NO, YES, Unreadable, fold, is_blank
from fiabilis_service.ingest.values.dates import day_readings, split_stamp
from fiabilis_service.ingest.values.durations import UNITS

SHOWN_SAMPLES, SAMPLE_CHARACTERS = 5, 80
# A table that has one of these is about events, even if no date is found in it.
_EVENT_SIGNS: tuple[Role, ...] = (
    *roles.EVENT_DATES, "work_order", "breakdown", "trade", "downtime", "repair_time", "failure_mode",
    "cause", "month",
)  # fmt: skip
_CLOCK_ONLY = re.compile(r"\d\d?(?: ?[:hH] ?\d\d(?::\d\d)?| ?[hH])(?: ?[aApP][mM])?|0[.,]\d+")
_NOTES: dict[Role, Text] = {
    "trade": Text(
        "A trade, not a work type or a failure mode.",
        "Un corps de métier, non un type de travail ou un mode de défaillance.",
    ),
    "closed": Text(
        "The order's closing, not the end of the stop: it gives no downtime.",
        "La clôture de l’ordre, non la fin de l’arrêt : elle ne donne pas de durée d’arrêt.",
    ),
    "labour": Text(
        "Taken as the repair time where there is no other. It overstates it if several people worked.",
        "Sert de temps de réparation à défaut d’un autre. "
        "Il le surestime si plusieurs personnes ont travaillé.",
    ),
    "detail": Text(
        "About a part or a technician: rows that differ only here are one event.",
        "Concerne une pièce ou un technicien : les lignes qui ne diffèrent qu’ici font un seul événement.",
    ),
}
_EMPTY = Text("It is empty.", "Elle est vide.")
_OUTRANKED = Text("Another column was preferred.", "Une autre colonne lui a été préférée.")


@dataclass
class Layout:
    holds: Literal["events", "assets", "nothing"]
    system: System | None
    columns: list[ImportedColumn]

    def place(self, role: Role) -> int | None:
        return next(iter(self.places(role)), None)

    def places(self, role: Role) -> list[int]:
        return [place for place, column in enumerate(self.columns) if column.taken_for == role]

    def has(self, *wanted: Role) -> bool:
        return any(column.taken_for in wanted for column in self.columns)

    def name(self, role: Role) -> str | None:
        return next((column.name for column in self.columns if column.taken_for == role), None)

    @property
    def dated(self) -> bool:
        return self.has(*roles.EVENT_DATES) or all(self.has(part) for part in roles.DATE_PARTS)


def lay_out(table: Table, options: ImportMapping) -> Layout:
    layout = _by_names(table, options, NAMES, recognise(table.headers))
    if not layout.has(*_EVENT_SIGNS):
        dates = _unnamed_dates(layout, table)
        if not dates or layout.has("in_service", "covariate"):
            return _of_assets(table, options)
    if not layout.dated and len(dates := _unnamed_dates(layout, table)) == 1:
        dates[0].taken_for, dates[0].decided_by = "start", "values"
    for column in layout.columns:
        if column.decided_by is None and _is_detail(column.name):
            column.taken_for, column.decided_by = "detail", "header"
        column.note = column.note or _NOTES.get(column.taken_for)
    _pair_time_with_date(layout)
    _pair_unit_with_downtime(layout, table)
    return layout


def _of_assets(table: Table, options: ImportMapping) -> Layout:
    names = {
        role: ", ".join(
            filter(None, (NAMES[role].removesuffix(", designation"), ASSET_TABLE_NAMES.get(role)))
        )
        for role in roles.OF_ASSETS
    }
    layout = _by_names(table, options, names, None)
    layout.holds = "assets"
    for column in layout.columns:
        if column.decided_by is None and column.samples:
            column.taken_for, column.decided_by, column.note = "covariate", "values", None
    return layout


def _by_names(table: Table, options: ImportMapping, names: dict[Role, str], system: System | None) -> Layout:
    columns = [
        ImportedColumn(
            sheet=table.sheet,
            name=header,
            taken_for=options.columns.get(header, "ignored"),
            decided_by="options" if header in options.columns else None,
            note=None if sample else _EMPTY,
            samples=[value[:SAMPLE_CHARACTERS] for value in sample[:SHOWN_SAMPLES]],
        )
        for header, sample in zip(table.headers, table.samples, strict=True)
    ]
    layout = Layout("events", system, columns)
    _refuse_twice_given(layout)
    for own_names, (role, note) in system.columns.items() if system else ():
        for column in columns:
            if column.decided_by is None and rank(column.name, own_names) is not None:
                taken = role if role == "ignored" or not layout.has(role) else "ignored"
                column.taken_for, column.decided_by, column.note = taken, "header", note
    for role, role_names in names.items():
        _give(role, role_names, layout, table)
    return layout


def _give(role: Role, names: str, layout: Layout, table: Table) -> None:
    candidates = []
    for column, sample in zip(layout.columns, table.samples, strict=True):
        if column.decided_by is None and (place := rank(column.name, names)) is not None:
            if role in roles.FLAGS and header_unit(column.name):
                continue  # `Arrêt (h)` is a duration, even if it holds only 0 and 1.
            if sample and _fits(role, sample, layout):
                candidates.append((place, column))
                column.note = _OUTRANKED
            elif sample and role == "downtime":
                column.note = YES_OR_NO
            elif not sample and role == "breakdown" and layout.system:
                # No row is marked, which says that none is a breakdown.
                candidates.append((place, column))
    if candidates and not layout.has(role):
        best = min(candidates, key=lambda candidate: candidate[0])[1]
        best.taken_for, best.decided_by, best.note = role, "header", None


def _fits(role: Role, sample: list[str], layout: Layout) -> bool:
    """Tells apart the roles that share a name, such as `Début` for a date and for a time of day."""
    words = {fold(value[:SAMPLE_CHARACTERS]) for value in sample}
    values = [value for value in sample if not is_blank(value)]
    if role in roles.FLAGS:
        return len(words - YES - NO) <= len(words) / 3
    if role in roles.DATES:
        times = sum(
            bool(_CLOCK_ONLY.fullmatch(value))
            or (value.isdecimal() and len(value) not in (5, 8, 10, 12, 13, 14))
            for value in values
        )
        return times <= len(values) / 2 and (not values or any(map(_has_digit, values)))
    if role in roles.DURATIONS:
        return not words <= (YES | NO) or words <= {"0", "1", "0 0", "1 0"}
    if role in roles.DATE_PARTS:
        return not layout.has(*roles.EVENT_DATES)
    if role in roles.TIMES.values():
        return any(map(_has_digit, values))
    return role != "meter" or not all(value[0].isdigit() for value in values)


def _has_digit(value: str) -> bool:
    return any(letter.isdigit() for letter in value[:SAMPLE_CHARACTERS])


def _unnamed_dates(layout: Layout, table: Table) -> list[ImportedColumn]:
    pairs = zip(layout.columns, table.samples, strict=True)
    return [
        column
        for column, sample in pairs
        if column.decided_by is None and sum(map(_is_date, sample)) > len(sample) / 2
    ]


def _is_date(value: str) -> bool:
    try:
        return not re.fullmatch(r"[\d]+[.,]?\d*", value) and bool(day_readings(split_stamp(value)[0]))
    except Unreadable:
        return False


def _is_detail(header: str) -> bool:
    return bool(re.match(r"\[.+\]\.", header)) or fold(header).partition(" ")[0].removesuffix("s") in DETAILS


def _pair_time_with_date(layout: Layout) -> None:
    """Beside `Date panne` and `Date début`, `Heure début` goes with the latter."""
    time = layout.place("start_time")
    if time is None or layout.has("work_start_time") or layout.columns[time].decided_by == "options":
        return
    words = set(fold(layout.columns[time].name).split()) - {"de", "d"}
    start, work = (words & set(fold(layout.name(role) or "").split()) for role in ("start", "work_start"))
    if len(work) > len(start):
        layout.columns[time].taken_for = "work_start_time"


def _pair_unit_with_downtime(layout: Layout, table: Table) -> None:
    """SAP gives each row's unit in the next column, under a name as vague as `Unit`."""
    downtime = layout.place("downtime")
    if downtime is None or downtime + 1 == len(layout.columns) or layout.has("duration_unit"):
        return
    column, sample = layout.columns[downtime + 1], table.samples[downtime + 1]
    named = rank(column.name, "unit, unite, un, uom, unit measure, unite mesure") is not None
    if named and column.decided_by is None and sample and all(fold(value) in UNITS for value in sample):
        column.taken_for, column.decided_by, column.note = "duration_unit", "values", None


def _refuse_twice_given(layout: Layout) -> None:
    for column in layout.columns:
        if column.taken_for not in roles.REPEATABLE and layout.name(column.taken_for) != column.name:
            reason = say(
                "Both “{first}” and “{second}” are given as `{role}`. Keep one.",
                "« {first} » et « {second} » sont toutes deux données pour `{role}`. Gardez-en une.",
                first=layout.name(column.taken_for),
                second=column.name,
                role=column.taken_for,
            )
            raise InvalidInput(reason, "options.columns")
