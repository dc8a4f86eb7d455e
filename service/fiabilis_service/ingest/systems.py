"""Systems whose columns do not mean what their names suggest."""

from dataclasses import dataclass, field

from fiabilis_models.text import Text
from fiabilis_service.ingest.headers import rank
from fiabilis_service.ingest.roles import Role
from fiabilis_service.store.events import EventKind

YES_OR_NO = Text(
    "It says whether the asset had to stop, not for how long.",
    "Elle indique si l’équipement devait s’arrêter, non la durée de l’arrêt.",
)
_A_CLASS = Text(
    "It is the asset's failure class, not a failure mode.",
    "C’est la classe de panne de l’équipement, non un mode de défaillance.",
)
_PLANNED = Text(
    "It is the planned duration, not a downtime.", "C’est la durée prévue, non une durée d’arrêt."
)
_PARENT_ORDER = Text("It is an order, not an asset.", "C’est un ordre de travail, non un équipement.")
_FAILED_COMPONENT = Text("It names the component that failed.", "Elle désigne le composant défaillant.")


@dataclass(frozen=True)
class System:
    """Recognised when each list of names in `signs` has a column."""

    name: str
    signs: tuple[str, ...]
    columns: dict[str, tuple[Role, Text | None]] = field(default_factory=dict)
    kind: EventKind | None = None
    # Whether the table has no other columns than the signs.
    exact: bool = False


SYSTEMS = (
    System(
        "Maximo",
        ("wonum, assetnum, actfinish, reportdate, failure class",),
        {
            "downtime": ("ignored", YES_OR_NO),
            "failurecode, failure class": ("ignored", _A_CLASS),
            "parent": ("ignored", _PARENT_ORDER),
        },
    ),
    System("SAP PM", ("qmnum, equnr, ausvn, auart, aufnr, msaus, malfunct start, bsc start date",)),
    System("Coswin", ("wowo code|equipment",)),
    System(
        "Odoo",
        (
            "maintenance type, type maintenance",
            "request date, date demande",
            "close|schedule|scheduled date, date cloture|prevue|planifiee, stage, stage id, etape, "
            "equipment id",
        ),
        {
            "duration, duree": ("ignored", _PLANNED),
            "id": ("work_order", None),
            "archive": ("cancelled", None),
            "category, categorie, category id": ("asset_type", None),
        },
    ),
    System(
        "Atlas CMMS",
        ("id", "asset name, nom equipement", "completed on, termine"),
        {"id": ("work_order", None)},
    ),
    System(
        "Azure predictive maintenance",
        ("datetime", "machine id", "failure"),
        {"failure": ("component", _FAILED_COMPONENT)},
        "failure",
        exact=True,
    ),
    System(
        "Azure predictive maintenance", ("datetime", "machine id", "comp"), kind="replacement", exact=True
    ),
)


def recognise(headers: list[str]) -> System | None:
    for system in SYSTEMS:
        signed = all(any(rank(header, names) is not None for header in headers) for names in system.signs)
        if signed and (not system.exact or len(headers) == len(system.signs)):
            return system
    return None
