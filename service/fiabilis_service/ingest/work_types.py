"""The kind and the state of each row's work, with a count of every label met."""

from typing import get_args

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.ingest.columns import Layout
from fiabilis_service.ingest.fields import Fields
from fiabilis_service.ingest.findings import Findings
from fiabilis_service.ingest.headers import rank
from fiabilis_service.ingest.labels import Meaning, State, meaning_of, state_of
from fiabilis_service.ingest.limits import MAX_LABELS
from fiabilis_service.ingest.options import ImportMapping
from fiabilis_service.ingest.report import ImportedStatus, ImportedWorkType
from fiabilis_service.ingest.roles import Role
from fiabilis_service.ingest.values.cells import fold
from fiabilis_service.store.events import EventKind

MEANINGS: list[str] = [*get_args(EventKind), "ignored"]
EXAMPLE_CHARACTERS = 80

_FAILURE_WORDS = {"failure", "failed", "breakdown", "fault", "malfunction", "panne", "defaillance"}
_SHEET_NAMES = "pannes, failures, breakdowns, correctif, corrective, preventif, preventive, inspections"


class WorkTypes:
    def __init__(self, options: ImportMapping, findings: Findings) -> None:
        self._options = options
        self._findings = findings
        self._given_types = {fold(label): meaning for label, meaning in options.work_types.items()}
        self._given_states = {fold(label): state for label, state in options.statuses.items()}
        self._types: dict[tuple[str, Meaning | None], ImportedWorkType] = {}
        self._type_rows: dict[tuple[str, Meaning | None], int] = {}
        self._states: dict[str, State | None] = {}
        self._state_rows: dict[str, int] = {}
        self._meanings: dict[str, Meaning | None] = {}
        self._untyped: Meaning | None = None
        self._flagged: list[Role] = []

    def begin(self, layout: Layout, sheet: str | None) -> None:
        """To be called before each table's rows."""
        self._flagged = [role for role in ("breakdown", "preventive") if layout.has(role)]
        self._untyped = self._options.default_kind
        if self._untyped is None and not layout.has("work_type", "breakdown", "preventive"):
            self._untyped = self._implied(layout, sheet)

    def meaning(self, cells: list[str], fields: Fields) -> tuple[str, Meaning | None]:
        label, meaning = self._label(cells, fields)
        if label not in self._meanings:
            _require_few(len(self._meanings), fields.layout.name("work_type") or fields.layout.name("trade"))
            given = self._options.work_types.get(label) or self._given_types.get(fold(label))
            self._meanings[label] = given or meaning or meaning_of(label)
        key = (label, self._meanings[label] or (None if label else self._untyped))
        if key not in self._types:
            example = fields.text(cells, "description", EXAMPLE_CHARACTERS)
            self._types[key] = ImportedWorkType(value=label, rows=0, taken_for=key[1], example=example)
        self._type_rows[key] = self._type_rows.get(key, 0) + 1
        return key

    def state(self, cells: list[str], fields: Fields) -> State | None:
        if (status := fields.text(cells, "status")) is None:
            return None
        if status not in self._states:
            _require_few(len(self._states), fields.layout.name("status"))
            self._states[status] = self._given_states.get(fold(status)) or state_of(status)
        self._state_rows[status] = self._state_rows.get(status, 0) + 1
        return self._states[status]

    def conclude(self) -> tuple[list[ImportedWorkType], list[ImportedStatus]]:
        """Commonest first. Asks about the work types that are not known."""
        types = [
            found.model_copy(update={"rows": self._type_rows[key]}) for key, found in self._types.items()
        ]
        types.sort(key=lambda found: (-found.rows, found.value))
        for found in types:
            if found.taken_for is None:
                option = "work_types" if found.value else "default_kind"
                self._findings.ask(option, found.value or None, MEANINGS, _question(found))
        statuses = [
            ImportedStatus(value=status, rows=rows, taken_for=self._states[status])
            for status, rows in sorted(self._state_rows.items(), key=lambda item: (-item[1], item[0]))
        ]
        if unknown := [status.value for status in statuses if status.taken_for is None]:
            detail = say(
                "Rows with these unknown statuses were kept: {statuses}. "
                "If one means cancelled or not done, say so in `statuses`.",
                "Les lignes portant ces statuts inconnus ont été gardées : {statuses}. "
                "Si l’un signifie annulé ou non réalisé, dites-le dans `statuses`.",
                statuses=", ".join(unknown[:10]),
            )
            self._findings.warn("unknown_status", detail)
        return types, statuses

    def _label(self, cells: list[str], fields: Fields) -> tuple[str, Meaning | None]:
        """A breakdown mark comes before the work type; the other signs stand in for a missing one."""
        name = fields.layout.name
        if "breakdown" in self._flagged and fields.flag(cells, "breakdown"):
            return f"{name('breakdown')} = yes", "failure"
        if work_type := fields.text(cells, "work_type"):
            return work_type, None
        if "preventive" in self._flagged:
            if fields.flag(cells, "preventive"):
                return f"{name('preventive')} = yes", "preventive"
            if cells[fields.layout.places("preventive")[0]]:
                return f"{name('preventive')} = no", "failure"
        if fields.text(cells, "maintenance_plan"):
            return f"{name('maintenance_plan')} = yes", "preventive"
        if "breakdown" in self._flagged:
            return f"{name('breakdown')} = no", "ignored"
        trade = fields.text(cells, "trade")
        if trade and (fold(trade) in self._given_types or _is_planned_work(trade)):
            return trade, None
        return "", None

    def _implied(self, layout: Layout, sheet: str | None) -> Meaning | None:
        """The kind of a table that has no work types, if its columns or its name give it away."""
        kind: Meaning
        if layout.system and layout.system.kind:
            kind, sign = layout.system.kind, layout.system.name
        elif sheet and rank(sheet, _SHEET_NAMES) is not None and (named := meaning_of(sheet)):
            kind, sign = named, sheet
        elif sign := _failure_sign(layout) or "":
            kind = "failure"
        elif sign := layout.name("meter_reading") or "":
            kind = "meter_reading"
        else:
            return None
        detail = say(
            "No column gives the work type. Judging by “{sign}”, rows were taken for `{kind}`. "
            "If that is wrong, send `default_kind`.",
            "Aucune colonne ne donne le type de travail. D’après « {sign} », les lignes ont été prises pour "
            "`{kind}`. Sinon, indiquez `default_kind`.",
            sign=sign,
            kind=kind,
        )
        self._findings.warn("assumed_kind", detail)
        return kind


def _is_planned_work(trade: str) -> bool:
    """Sites slip `Préventif` in among the trades. `Graissage` or `Contrôle` there is a trade."""
    return "prevent" in fold(trade) or "amelior" in fold(trade)


def _failure_sign(layout: Layout) -> str | None:
    used = [column.name for column in layout.columns if column.taken_for != "ignored"]
    named = next((name for name in used if _FAILURE_WORDS & set(fold(name).split())), None)
    downtime = layout.name("downtime")
    stop = downtime if downtime and rank(downtime, "duration, duree") is None else None
    start = layout.name("start")
    failed = start if start and rank(start, "faildate, ausvn, malfunct start") is not None else None
    return named or layout.name("failure_mode") or layout.name("cause") or stop or failed


def _question(found: ImportedWorkType) -> Text:
    if not found.value:
        return say(
            "{rows} row(s) have no work type. Send `default_kind`, such as failure, preventive or ignored.",
            "{rows} ligne(s) n’ont pas de type de travail. Indiquez `default_kind`, par exemple failure, "
            "preventive ou ignored.",
            rows=found.rows,
        )
    return say(
        "What is work type “{value}” ({rows} row(s))?",
        "Qu’est-ce que le type de travail « {value} » ({rows} ligne(s)) ?",
        value=found.value,
        rows=found.rows,
    )


def _require_few(count: int, column: str | None) -> None:
    if count >= MAX_LABELS:
        reason = say(
            "“{column}” has more than {limit} different values, so it is not a list of work types or "
            "statuses. Give it another role in `columns`.",
            "« {column} » compte plus de {limit} valeurs différentes : ce n’est pas une liste de types de "
            "travail ou de statuts. Donnez-lui un autre rôle dans `columns`.",
            column=column,
            limit=MAX_LABELS,
        )
        raise InvalidInput(reason, "options.columns")
