"""Which past a repairable asset is taken to have."""

from dataclasses import dataclass

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import InvalidInput
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import RepairableProcess, State
from fiabilis_models.text import Text, join, say
from fiabilis_service.analyses.asset_model import AssetModel
from fiabilis_service.analyses.prediction.evidence import Evidence
from fiabilis_service.analyses.prediction.schemas import PredictionRequest


@dataclass(frozen=True)
class Subject:
    history: Histories | None
    """Of one asset, up to the age from which the prediction counts. None if a refit stored the state."""
    age: float
    state: State
    assumptions: Text
    caveats: tuple[Caveat, ...]


def subject_of(
    request: PredictionRequest,
    process: RepairableProcess,
    evidence: Evidence | None,
    asset: AssetModel | None,
) -> Subject:
    future = _NO_PREVENTIVE if request.preventive_interval is None else _PREVENTIVE
    if asset and (request.history, request.age, request.asset) == (None, None, None):
        present = say(
            "Times are in {unit}, from the state that {asset} was in on {date}.",
            "Les temps sont en {unit}, depuis l’état de {asset} au {date}.",
            unit=asset.stored.unit,
            asset=asset.stored.asset,
            date=asset.stored.as_of.date(),
        )
        doubts = (
            process.preventive_caveats() if request.preventive_interval and process.law.shape != 1 else ()
        )
        return Subject(None, asset.basis.age, asset.basis.state, join([present, future]), doubts)
    recorded, caveats = _recorded(request, evidence)
    if recorded is None:
        history = Histories.of([request.age or 0.0], ["end"])
        past = _NEVER_FAILED if request.age else _NEW
        if request.age and not process.is_poisson:
            caveats += (_NO_HISTORY,)
    else:
        history = recorded if request.age is None else recorded.until(request.age)
        past = _past(history, float(recorded.time[-1]))
    if history.late_start.any() and not process.is_poisson:
        caveats += (_UNKNOWN_PAST,)
    if history.has_preventive or request.preventive_interval:
        caveats += process.preventive_caveats() if process.law.shape != 1 else ()
    return Subject(
        history, float(history.time[-1]), process.states(history)[0], join([past, future]), caveats
    )


def _recorded(
    request: PredictionRequest, evidence: Evidence | None
) -> tuple[Histories | None, tuple[Caveat, ...]]:
    if data := request.history:
        histories = Histories.of(data.time, data.kind, data.asset)
        if request.asset is not None and data.asset is not None:
            return histories.only(request.asset), histories.caveats
        if len(histories.names) > 1:
            raise InvalidInput(_WHICH_ASSET, "asset")
        return histories, histories.caveats
    if request.asset is not None:
        if evidence is None:
            raise InvalidInput(_NO_DATA, "asset")
        return evidence.histories.only(request.asset), ()
    if evidence and len(evidence.histories.names) == 1:
        return evidence.histories, ()
    return None, ()


def _past(history: Histories, recorded_until: float) -> Text:
    age = float(history.time[-1])
    past = say(
        "The asset is at the age {age}, after {failures} failure(s) on record.",
        "L’équipement est à l’âge {age}, après {failures} défaillance(s) enregistrée(s).",
        age=age,
        failures=history.failures,
    )
    if age <= recorded_until:
        return past
    quiet = say(
        "It is taken to have run with no event since its records stop, at {age}.",
        "Il est supposé avoir fonctionné sans événement depuis la fin de son historique, à {age}.",
        age=recorded_until,
    )
    return join([past, quiet])


_NEW = Text(
    "No history or asset was given: the asset is taken to be new.",
    "Aucun historique ni équipement n’a été donné : l’équipement est supposé neuf.",
)
_NEVER_FAILED = Text(
    "No history or asset was given: the asset is taken to have reached its age with no failure or work.",
    "Aucun historique ni équipement n’a été donné : l’équipement est supposé avoir atteint son âge sans "
    "défaillance ni intervention.",
)
_NO_PREVENTIVE = Text(
    "From now on each failure is repaired, and no preventive work is done.",
    "Désormais chaque défaillance est réparée, et aucun préventif n’est effectué.",
)
_PREVENTIVE = Text(
    "From now on each failure is repaired. The expected failures and the failure probability allow for "
    "the preventive work; the time to the next failure does not.",
    "Désormais chaque défaillance est réparée. Les défaillances attendues et la probabilité de défaillance "
    "tiennent compte du préventif ; le temps jusqu’à la prochaine défaillance, non.",
)
_NO_HISTORY = Caveat(
    "no_history",
    Text(
        "Under this model past repairs change the forecast. If the asset has had any, give its history.",
        "Selon ce modèle, les réparations passées changent la prévision. Si l’équipement en a eu, donnez "
        "son historique.",
    ),
)
_UNKNOWN_PAST = Caveat(
    "unknown_past",
    Text(
        "This asset's records begin in mid-life. Its virtual age takes its past as evenly spaced repairs, "
        "the last at the start of its records.",
        "L’historique de cet équipement commence en cours de vie. Son âge virtuel suppose un passé fait de "
        "réparations régulières, la dernière au début de l’historique.",
    ),
)
_WHICH_ASSET = Text(
    "The history has several assets. Name one in asset.",
    "L’historique compte plusieurs équipements. Désignez-en un dans asset.",
)
_NO_DATA = Text(
    "A model given by its parameters has no data in which to find this asset. Give its history.",
    "Un modèle donné par ses paramètres n’a pas de données où trouver cet équipement. Donnez son historique.",
)
