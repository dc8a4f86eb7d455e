"""An asset's model as a refit stored it: the law, the state that the asset was in, and the doubt on both."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from pydantic import TypeAdapter
from sqlalchemy import Connection

from fiabilis_models.arrays import Floats
from fiabilis_models.caveats import Caveat, few_failures
from fiabilis_models.errors import InvalidInput
from fiabilis_models.fleet.ageing import Ageing
from fiabilis_models.fleet.ahead import plausible
from fiabilis_models.repairable.cloud import Cloud
from fiabilis_models.repairable.process import RepairableProcess, State
from fiabilis_models.text import Text, join, say
from fiabilis_service.history.notes import Account, Note
from fiabilis_service.store import asset_models, histories
from fiabilis_service.store.asset_models import StoredModel
from fiabilis_service.store.columns import now

# Records that stop longer ago than this are not those of today's plant.
OLD_RECORDS = timedelta(days=14)
_CLOUD_MODELS = 999


@dataclass(frozen=True)
class Basis:
    ageing: Ageing
    """The group's, without the effects of covariates: the level includes them."""
    level: float
    variance: float
    period_variance: float
    state: State
    age: float
    group_failures: int
    events_digest: int
    notes: dict[Note, int]

    @property
    def process(self) -> RepairableProcess:
        return self.ageing.process(self.level)

    def plausible_processes(self, count: int, bursts: bool) -> list[RepairableProcess]:
        """With `bursts`, for the next horizon rather than for the long run."""
        shapes, scales = self._plausible(count, self.period_variance if bursts else self.variance)
        return [self.ageing.of_law(*law) for law in zip(shapes.tolist(), scales.tolist(), strict=True)]

    def cloud(self, confidence: float) -> Cloud:
        law, same = self.ageing.law, np.ones(_CLOUD_MODELS)
        shapes, scales = self._plausible(_CLOUD_MODELS, self.variance)
        return Cloud(
            shapes, scales, law.q * same, law.q_preventive * same, law.whole_age, (1 - confidence) / 2
        )

    def _plausible(self, count: int, variance: float) -> tuple[Floats, Floats]:
        shapes, scales = plausible(self.ageing, np.array([self.level]), np.array([variance]), count)
        return shapes, scales[0]


BASIS = TypeAdapter(Basis)


@dataclass(frozen=True)
class AssetModel:
    stored: StoredModel
    basis: Basis

    @classmethod
    def of(cls, stored: StoredModel) -> "AssetModel":
        return cls(stored, BASIS.validate_python(stored.basis))

    @property
    def caveats(self) -> list[Caveat]:
        account = Account()
        account.add(self.stored.asset, self.basis.notes)
        return [*few_failures(self.basis.group_failures), *old_records(self.stored.as_of), *account.caveats()]


def old_records(as_of: datetime) -> list[Caveat]:
    if now() - as_of < OLD_RECORDS:
        return []
    detail = say(
        "The forecast counts from {date}, where the records stop, not from today. Send the later work "
        "orders.",
        "La prévision part du {date}, fin de l’historique, et non d’aujourd’hui. Envoyez les ordres "
        "suivants.",
        date=as_of.date(),
    )
    return [Caveat("old_records", detail)]


def find_current(connection: Connection, asset: str, component: str | None) -> StoredModel:
    found = asset_models.current_of(connection, asset)
    if stored := found.get(component or ""):
        return stored
    reason = say(
        "{asset} has no current model for {component}; it has one for: {known}. Refit a fleet that takes it "
        "in.",
        "{asset} n’a pas de modèle courant pour {component} ; il en a un pour : {known}. Réajustez un parc "
        "qui le contient.",
        asset=asset,
        component=component or _WHOLE,
        known=join((Text(name, name) if name else _WHOLE for name in sorted(found)), ", ") if found else "–",
    )
    raise InvalidInput(reason, "model.asset")


def outdated(connection: Connection, model: AssetModel) -> list[Caveat]:
    asset = model.stored.asset
    if histories.event_digests(connection, [asset])[asset] == model.basis.events_digest:
        return []
    detail = say(
        "The events of {asset} have changed since this model was made. Refit its fleet.",
        "Les événements de {asset} ont changé depuis le calcul de ce modèle. Réajustez son parc.",
        asset=asset,
    )
    return [Caveat("outdated_model", detail)]


_WHOLE = Text("the whole asset", "l’équipement entier")
