"""From a request or a stored repairable fit to the objects of the mathematics."""

from fiabilis_models.caveats import Caveat
from fiabilis_models.repairable.catalogue import FAMILIES
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import RepairableProcess
from fiabilis_models.text import Text
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.observed import RepairableInput
from fiabilis_service.store.analyses import StoredAnalysis


def requested_histories(request: RepairableInput, context: Context) -> Histories:
    data = request.observations(context)
    histories = Histories.of(data.time, data.kind, data.asset)
    context.warn([*histories.caveats, *([_COVARIATES_IGNORED] if data.covariates else [])])
    return histories


def stored_histories(stored: StoredAnalysis) -> Histories:
    return Histories.of(stored.data["time"], stored.data.get("kind"), stored.data.get("asset"))


def stored_process(stored: StoredAnalysis) -> RepairableProcess:
    model = stored.result["model"]
    return FAMILIES[model["family"]](**model["parameters"])


_COVARIATES_IGNORED = Caveat(
    "covariates_ignored",
    Text(
        "This analysis treats all the assets alike and ignores their covariates. "
        "A repairable-covariate-fit uses them.",
        "Cette analyse traite tous les équipements de la même façon et ignore leurs covariables. "
        "L’analyse repairable-covariate-fit les utilise.",
    ),
)
