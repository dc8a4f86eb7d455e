"""Warnings about what was assumed for many rows at once."""

from fiabilis_models.text import Text, say
from fiabilis_service.ingest.columns import Layout
from fiabilis_service.ingest.findings import Findings
from fiabilis_service.ingest.headers import rank

_COUNTED = {
    "clock_change": Text(
        "{count} time(s) fall in an hour that a clock change skips or repeats, and may be one hour off.",
        "{count} heure(s) tombent dans l’heure qu’un changement d’heure saute ou répète, "
        "et peuvent être décalées d’une heure.",
    ),
    "past_midnight": Text(
        "{count} row(s) end at an earlier time of day than they start, and were taken to end the next day.",
        "{count} ligne(s) ont une heure de fin antérieure à leur début : la fin a été placée le lendemain.",
    ),
    "ends_in_future": Text(
        "{count} row(s) have an end that is yet to come, which was left out.",
        "{count} ligne(s) ont une fin encore à venir, qui n’a pas été retenue.",
    ),
    "dated_by_end": Text(
        "{count} row(s) have no start, and were dated by their end, less the downtime if it is known.",
        "{count} ligne(s) n’ont pas de début : elles ont été datées par leur fin, "
        "moins l’arrêt s’il est connu.",
    ),
    "downtime_from_order": Text(
        "{count} row(s) give no downtime. The time from the request, or else from the start of the work, to "
        "its end stands for it, although the asset may have run meanwhile.",
        "{count} ligne(s) ne donnent pas de durée d’arrêt. "
        "Le temps écoulé de la demande, ou à défaut du début "
        "des travaux, à leur fin en tient lieu, bien que l’équipement ait pu tourner entre-temps.",
    ),
    "downtime_in_days": Text(
        "{count} row(s) have dates without times: their downtime is a whole number of days, "
        "and that of a stop which ends on the day it began is not known.",
        "{count} ligne(s) ont des dates sans heure : leur arrêt est un nombre entier de jours, "
        "et celui d’un arrêt terminé le jour même est inconnu.",
    ),
    "reused_order": Text(
        "{count} order(s) have rows more than 2 days apart. Each became one event, from its first start to "
        "its last end. If these rows are separate stops, set the column of order numbers to `ignored`.",
        "{count} ordre(s) ont des lignes espacées de plus de 2 jours. Chacun forme un seul événement, du "
        "premier début à la dernière fin. Si ce sont des arrêts distincts, mettez la colonne des numéros "
        "d’ordre à `ignored`.",
    ),
    "excluded_cause": Text(
        "{count} failure row(s) name human error or an outside cause. Fits and the MTBF leave them out, "
        "unless `excluded_causes` says otherwise.",
        "{count} ligne(s) de défaillance citent une erreur humaine ou une cause extérieure. Les ajustements "
        "et le MTBF les écartent, sauf indication contraire dans `excluded_causes`.",
    ),
    "skipped_rows": Text(
        "{count} row(s) cannot be read. Any failure among them is missing from the history.",
        "{count} ligne(s) sont illisibles. Les défaillances qu’elles contiendraient manquent à l’historique.",
    ),
    "cancelled_since": Text(
        "{count} stored event(s) belong to orders that this file shows as cancelled. Importing it "
        "deletes them, and undoing the import brings them back.",
        "{count} événement(s) enregistrés relèvent d’ordres que ce fichier donne pour annulés. L’import les "
        "supprime, et son annulation les rétablit.",
    ),
    "overlapping_history": Text(
        "{count} stored event(s) of the same assets, kinds and period are not in this file. If the file has "
        "them in another form, they now count twice: undo one of the two imports.",
        "{count} événement(s) enregistrés, de mêmes équipements, types et période, ne sont pas dans ce "
        "fichier. S’il les contient sous une autre forme, ils comptent double : "
        "annulez l’un des deux imports.",
    ),
}


def tell_counted(findings: Findings) -> None:
    for code, sentence in _COUNTED.items():
        if count := findings.doubts[code]:
            findings.warn(code, say(sentence.en, sentence.fr, count=count))


def tell_guessed_columns(layout: Layout, findings: Findings) -> None:
    for column in layout.columns:
        vague = column.taken_for == "downtime" and rank(column.name, "duration, duree") is not None
        if (vague and column.decided_by == "header") or (
            column.taken_for == "start" and column.decided_by == "values"
        ):
            detail = say(
                "“{column}” was taken for `{role}`, which its name does not settle. "
                "If that is wrong, say so in `columns`.",
                "« {column} » a été prise pour `{role}`, ce que son nom ne suffit pas à établir. "
                "Sinon, dites-le dans `columns`.",
                column=column.name,
                role=column.taken_for,
            )
            findings.warn("assumed_column", detail)


def tell_encoding(encoding: str | None, findings: Findings) -> None:
    detail = say(
        "The file does not state its encoding and was read as {encoding}. "
        "If accents look wrong, send `encoding`.",
        "Le fichier ne précise pas son codage et a été lu en {encoding}. Si les accents sont faux, "
        "indiquez `encoding`.",
        encoding=encoding,
    )
    findings.warn("assumed_encoding", detail)
