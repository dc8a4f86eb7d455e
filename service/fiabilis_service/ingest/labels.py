"""What work types and statuses mean. A code that each site defines, such as SAP's PM01, is not here."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

from fiabilis_service.ingest.values.cells import fold
from fiabilis_service.store.events import CauseClass, EventKind

Meaning: TypeAlias = EventKind | Literal["ignored"]
State: TypeAlias = Literal["done", "open", "cancelled"]

# Codes count only as the whole label; words count anywhere in it.
_CODES: dict[Meaning, str] = {
    "failure": "cm|em|bd|bm|corr?|cur|dep|repairs?|reparations?|unplanned|unscheduled|non planifiee?",
    "preventive": "pm|ppm|mp|prev|prv|planned|scheduled|planned maintenance|scheduled maintenance",
    "inspection": "insp?|cal|pdm|cbm",
    "replacement": "replacement|remplacement|renewal|renouvellement",
    "meter_reading": "reading|releve",
}
_WORDS: dict[Meaning, str] = {
    "failure": "correcti(?:f|ve)s?|curati(?:f|ve)s?|palliati(?:f|ve)|breakdowns?|failures?|emergency|reactive"
    "|pannes?|depannages?|defaillances?|malfunction",
    "preventive": "preventi(?:f|ve)s?|preventative|systematique|lubrication|graissage",
    "inspection": "inspections?|controles?|rondes?|visites?|calibration|etalonnage|predicti(?:f|ve)",
    "replacement": "as new|a neuf|echange standard|preventive replacement|remplacement preventif",
    "outside_stop": "outside (?:stop|cause)|external (?:stop|cause)|(?:arret|cause) ext(?:erne|erieure?)",
    "meter_reading": "meter reading|releve (?:de |du )?compteur",
    "ignored": "ameliorati(?:f|ve|on)s?|improvements?|modifications?|travaux neufs|projects?|projets?",
}
# The first that matches wins: SAP lists several statuses in one cell.
_STATES: dict[State, str] = {
    "cancelled": r"cancel\w*|annul\w*|can|canc|dlfl|dlt|tsup|delete?d?|supprim\w*|reject\w*|rejet\w*|refus\w*"
    r"|void|abandon\w*|duplicate|doublon|sans suite",
    "done": r"comp|complete?d?|close?d?|clos\w*|clot\w*|done|finished|repaired|resolved|scrap|histedit"
    r"|teco|clsd"
    r"|noco|cnf|tclo|termine\w*|solde\w*|realise\w*|repare\w*|ferme\w*|fait|fini|rebut|archive\w*",
    "open": r"open|new|draft|pending|waiting|planned|scheduled|approved|progress|hold|wappr|appr|inprg"
    r"|wsch|wmatl"
    r"|wpcond|crtd|rel|osno|nopr|ouv|ouvert\w*|lanc\w*|cours|attente|pause|planifi\w*|prevue?|nouve\w*|faire"
    r"|incomplete?|postponed|deferred|reportee?|differee?",
}
_NEGATION = re.compile(r"\b(?:non|not|no|pas|sans(?! suite)|hors)\b")
# The whole label must match.
_CAUSE_CLASSES: dict[CauseClass, str] = {
    "intrinsic": "intrinsic|intrinseque",
    "human_error": "(?:human|operator) error|erreur (?:humaine|(?:de l |d )?operateur)",
    "outside": "(?:outside|external)(?: cause)?|(?:cause )?(?:externe|exterieure?)",
}


def meaning_of(work_type: str) -> Meaning | None:
    """None unless the label points one way only."""
    words = fold(work_type)
    for meaning, codes in _CODES.items():
        if re.fullmatch(codes, words):
            return meaning
    found = {meaning for meaning, pattern in _WORDS.items() if re.search(rf"\b(?:{pattern})\b", words)}
    if "replacement" in found:
        found.discard("preventive")
    return found.pop() if len(found) == 1 and not _NEGATION.search(words) else None


def state_of(status: str) -> State | None:
    words = fold(status)
    for state, pattern in _STATES.items():
        if re.search(rf"\b(?:{pattern})\b", words):
            return "open" if _NEGATION.search(words) else state
    return None


@lru_cache(maxsize=4096)
def cause_class_of(cell: str) -> CauseClass | None:
    return next((name for name, labels in _CAUSE_CLASSES.items() if re.fullmatch(labels, fold(cell))), None)
