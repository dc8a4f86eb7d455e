"""What the reading of a file leaves beside its events: questions, warnings and the fate of rows."""

from collections import Counter
from contextlib import ExitStack
from typing import NamedTuple

from fiabilis_models.caveats import Caveat
from fiabilis_models.text import Text, say
from fiabilis_service.ingest.report import ImportQuestion, RowReport
from fiabilis_service.ingest.spool import Spool
from fiabilis_service.store.imports import RowNote

LISTED_ROWS = 100
VALUE_CHARACTERS = 80

_MERGED = {
    "duplicate": Text("It repeats row {into}.", "Elle répète la ligne {into}."),
    "same_event": Text(
        "It is another line of the event of row {into}.",
        "C’est une autre ligne de l’événement de la ligne {into}.",
    ),
    "same_asset": Text(
        "It completes the asset of row {into}.", "Elle complète l’équipement de la ligne {into}."
    ),
}
_LEFT_OUT = {
    "cancelled": Text("The order was cancelled.", "L’ordre a été annulé."),
    "not_done": Text("The work is not done yet ({value}).", "Le travail n’est pas encore fait ({value})."),
    "in_the_future": Text("Its date, {value}, is yet to come.", "Sa date, {value}, est à venir."),
    "task": Text("It is a task of another order.", "C’est une tâche d’un autre ordre."),
    "ignored_work_type": Text(
        "Work of type “{value}” is left out.", "Les travaux de type « {value} » sont écartés."
    ),
    "repeated_header": Text("It repeats the header or the title.", "Elle répète l’en-tête ou le titre."),
    "not_a_record": Text("It is a total or a remark ({value}).", "C’est un total ou une remarque ({value})."),
    "line_of_skipped_row": Text("It continues a skipped row.", "Elle prolonge une ligne écartée."),
    "sheet_left_out": Text("Its sheet is left out.", "Sa feuille est écartée."),
    "awaiting_answer": Text("A question must be answered first.", "Il faut d’abord répondre à une question."),
}
_INVALID = {
    "no_asset": Text("It names no asset.", "Elle ne désigne aucun équipement."),
    "no_date": Text("It has no date.", "Elle n’a pas de date."),
    "no_reading": Text("It is a meter reading with no value.", "C’est un relevé de compteur sans valeur."),
    "error_cell": Text(
        "“{column}” holds a spreadsheet’s error, {value}.",
        "« {column} » contient une erreur de tableur, {value}.",
    ),
    "too_long": Text("“{column}” is longer than 200 characters.", "« {column} » dépasse 200 caractères."),
    "unreadable_date": Text(
        "“{value}” in “{column}” is not a date, or not in the order of that column.",
        "« {value} » dans « {column} » n’est pas une date, ou pas dans l’ordre de cette colonne.",
    ),
    "unreadable_time": Text(
        "“{value}” in “{column}” is not a time of day.", "« {value} » dans « {column} » n’est pas une heure."
    ),
    "unreadable_number": Text(
        "“{value}” in “{column}” is not a number that it can hold.",
        "« {value} » dans « {column} » n’est pas un nombre acceptable.",
    ),
    "unreadable_duration": Text(
        "“{value}” in “{column}” is not a duration between 0 and 20 years.",
        "« {value} » dans « {column} » n’est pas une durée comprise entre 0 et 20 ans.",
    ),
    "unreadable_flag": Text(
        "“{value}” in “{column}” is neither yes nor no.", "« {value} » dans « {column} » n’est ni oui ni non."
    ),
    "ends_before_start": Text(
        "It ends before it starts (“{value}” in “{column}”).",
        "Sa fin précède son début (« {value} » dans « {column} »).",
    ),
    "extra_cells": Text(
        "It has more cells than the header, from “{value}” on: a cell may hold an unquoted separator.",
        "Elle a plus de cellules que l’en-tête, dès « {value} » : une cellule contient peut-être un "
        "séparateur sans guillemets.",
    ),
    "other_table": Text(
        "It lies under a second header that has other columns. Put that table in a file of its own.",
        "Elle suit un second en-tête qui a d’autres colonnes. Mettez ce tableau dans un fichier à part.",
    ),
}
_CAUSES = _MERGED | _LEFT_OUT | _INVALID


class Skip(Exception):
    """Ends the reading of one row."""

    def __init__(self, code: str, column: str | None = None, value: str | None = None) -> None:
        self.code, self.column, self.value = code, column, value


class Origin(NamedTuple):
    """Where a row is: its table's place in the file, and its number there."""

    table: int
    row: int


class Findings:
    def __init__(self, sheets: list[str | None], files: ExitStack) -> None:
        self.questions: list[ImportQuestion] = []
        self.caveats: list[Caveat] = []
        # Things that many rows may have in common, to be told once; see `doubts`.
        self.doubts: Counter[str] = Counter()
        self.notes: Spool[RowNote] = Spool(files)
        self.reasons: Counter[str] = Counter()
        self._sheets = sheets
        self._invalid: list[RowNote] = []
        self._left_out: list[RowNote] = []

    def ask(self, option: str, key: str | None, choices: list[str], detail: Text) -> None:
        self.questions.append(ImportQuestion(option=option, key=key, choices=choices, detail=detail))

    def warn(self, code: str, detail: Text) -> None:
        self.caveats.append(Caveat(code, detail))

    def skip(self, origin: Origin, skip: Skip) -> None:
        value = skip.value and skip.value[:VALUE_CHARACTERS]
        note = RowNote(*origin, self._sheets[origin.table], "skipped", skip.code, skip.column, value, None)
        self._add(note)
        listed = self._invalid if skip.code in _INVALID else self._left_out
        if len(listed) < LISTED_ROWS and skip.code != "awaiting_answer":
            listed.append(note)

    def merge(self, origin: Origin, into: Origin, code: str) -> None:
        self._add(RowNote(*origin, self._sheets[origin.table], "merged", code, None, None, into.row))

    @property
    def merged_rows(self) -> int:
        return sum(self.reasons[code] for code in _MERGED)

    @property
    def invalid_rows(self) -> int:
        return sum(self.reasons[code] for code in _INVALID)

    @property
    def problems(self) -> list[RowReport]:
        return [row_report(note) for note in (sorted(self._invalid) + sorted(self._left_out))[:LISTED_ROWS]]

    def _add(self, note: RowNote) -> None:
        self.notes.append(note)
        self.reasons[note.code] += 1


def row_report(note: RowNote) -> RowReport:
    cause = _CAUSES[note.code]
    return RowReport(
        sheet=note.sheet,
        row=note.row_number,
        outcome=note.outcome,
        code=note.code,
        invalid=note.code in _INVALID,
        column=note.column_name,
        value=note.value,
        merged_into=note.merged_into,
        cause=say(cause.en, cause.fr, column=note.column_name, value=note.value, into=note.merged_into),
    )
