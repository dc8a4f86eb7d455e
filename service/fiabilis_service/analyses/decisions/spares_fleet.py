"""The units that a stock serves: those of the request, or else those that the model was fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fiabilis_models.arrays import Floats
from fiabilis_models.fits import Model
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import RepairableProcess, State
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.model_reference import Resolved
from fiabilis_service.analyses.repairable.stored import stored_histories
from fiabilis_service.store import analyses

MAX_AGES = 10_000


@dataclass(frozen=True)
class ServedUnits:
    count: int
    states: Callable[[Model], list[State]]
    """Empty if the ages are not known. Virtual ages depend on the model."""
    remark: Text | None = None

    def ages(self, model: Model) -> tuple[Floats, Floats] | tuple[None, None]:
        """The ages, and the times since the last work. Sorted, so that their order changes nothing."""
        rows = sorted((state.virtual_age, state.since_work) for state in self.states(model))
        if not rows:
            return None, None
        ages, since_work = np.array(rows).T.copy()
        return ages, since_work


def served_units(
    units: int | None, ages: list[float] | None, resolved: Resolved, context: Context
) -> ServedUnits:
    known = [State(age) for age in ages or ()]
    if not known and resolved.asset and units in (None, 1):
        known = [resolved.asset.basis.state]
    histories = None if known else _fitted_assets(units, resolved, context)
    if histories is None:
        return ServedUnits(units or len(known) or 1, lambda _: known)

    def states(model: Model) -> list[State]:
        assert isinstance(model, RepairableProcess)
        return model.states(histories)

    remark = say(
        "This is for the {count} asset(s) of the fit, each as it was at the end of its records.",
        "Cela vaut pour {count} équipement(s), ceux de l’ajustement, dans leur état en fin d’historique.",
        count=len(histories.names),
    )
    return ServedUnits(len(histories.names), states, remark)


def _fitted_assets(units: int | None, resolved: Resolved, context: Context) -> Histories | None:
    """None unless the model is a repairable fit, and `units` is their number or left out."""
    fit = resolved.fit
    if fit is None or fit.kind != "repairable-fit":
        return None
    if units not in (None, fit.result["assets"]) or fit.result["assets"] > MAX_AGES:
        return None
    with context.database.read() as connection:
        stored = analyses.find_with_inputs(connection, fit.id)
    return stored_histories(stored) if stored else None
