"""The `repairable-covariate-fit` kind: how operating conditions change the failures of a repaired fleet."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import numpy as np

from fiabilis_models.errors import InvalidInput, NotEstimable
from fiabilis_models.factors.design import complete_rows
from fiabilis_models.factors.inference import repeated_assets
from fiabilis_models.factors.repairable import NhppPH, stretches
from fiabilis_models.factors.weibull_fit import fit_jointly
from fiabilis_models.repairable.histories import UNNAMED, Histories
from fiabilis_models.text import Text, say
from fiabilis_service.analyses.factors import examples
from fiabilis_service.analyses.factors.covariate_fit import InfluenceResult, regression_fields
from fiabilis_service.analyses.factors.inputs import FactorOptions, Lives, pick
from fiabilis_service.analyses.kind import Context, Kind
from fiabilis_service.analyses.observed import RepairableInput
from fiabilis_service.data import RepairableData


class RepairableCovariateFitRequest(FactorOptions, RepairableInput):
    takes_covariates: ClassVar[bool] = True

    family: Literal["nhpp_ph"] = "nhpp_ph"
    """The power law, in which a repair leaves the asset as it was, times exp(B.Z)."""


class RepairableCovariateFitResult(InfluenceResult):
    assets: int


def run(request: RepairableCovariateFitRequest, context: Context) -> RepairableCovariateFitResult:
    lives, assets = _stretches(request, request.observations(context))
    context.warn(lives.caveats)
    fit = fit_jointly(NhppPH, lives.sample, lives.design, lives.assets, request.confidence, context.progress)
    fields = regression_fields(fit, lives, request, context)
    return RepairableCovariateFitResult.of(
        fit, request.confidence, failures=lives.sample.failures, assets=assets, **fields
    )


def _stretches(options: FactorOptions, data: RepairableData) -> tuple[Lives, int]:
    """The stretches between events as lives, and the number of assets that have some."""
    assets = data.asset or [UNNAMED] * len(data.time)
    columns = {
        name: _filled(name, column, assets) for name, column in options.columns(data.covariates).items()
    }
    rows, caveats = complete_rows(columns, options.missing == "drop")
    histories = Histories.of(pick(data.time, rows), data.kind and pick(data.kind, rows), pick(assets, rows))
    if not histories.failures:
        raise NotEstimable(_NO_FAILURE, "data")
    sample, owner = stretches(histories)
    row_of = {asset: row for row, asset in enumerate(assets)}
    design = options.design(columns, np.array([row_of[name] for name in histories.names])[owner])
    lives = Lives(sample, design, repeated_assets(owner.tolist()), caveats + histories.caveats)
    return lives, np.unique(owner).size


def _filled(name: str, column: Any, assets: Sequence[str]) -> list[Any]:
    """An asset's value in all its rows: giving it in one is enough."""
    values: dict[str, Any] = {}
    for asset, value in zip(assets, column, strict=True):
        if value is not None and values.setdefault(asset, value) != value:
            raise InvalidInput(say(*_VARIES, name=name, asset=asset), f"data.covariates.{name}")
    return [values.get(asset) for asset in assets]


_NO_FAILURE = Text(
    "No asset has failed, so no effect can be estimated.",
    "Aucun équipement n’est tombé en panne : aucun effet ne peut être estimé.",
)
_VARIES = (
    "{name} takes several values on asset {asset}. If its conditions changed, give each period as an asset "
    "of its own, with a start and an end.",
    "{name} prend plusieurs valeurs pour l’équipement {asset}. Si ses conditions ont changé, donnez chaque "
    "période comme un équipement à part, avec un start et un end.",
)

KIND = Kind(
    name="repairable-covariate-fit",
    summary="Fit a repairable fleet with influence factors",
    description=(
        "Fits one power-law process to a fleet whose assets run under different conditions, and gives the "
        "ratio by which each factor multiplies the rate of failures. Errors allow for differences between "
        "assets that the factors leave unexplained."
    ),
    request=RepairableCovariateFitRequest,
    result=RepairableCovariateFitResult,
    run=run,
    examples={"Pumps on light and heavy duty": {"data": examples.PUMP_EVENTS}},
)
