"""Predictions from a model."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from starlette.concurrency import run_in_threadpool

from fiabilis_models.text import Language
from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.prediction.evidence import recall_evidence
from fiabilis_service.analyses.prediction.predict import is_quick, prediction_fields
from fiabilis_service.analyses.prediction.schemas import Prediction, PredictionRequest
from fiabilis_service.api.dependencies import AcceptLanguage, preferred_language
from fiabilis_service.api.envelope import json_response
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.jobs.runtime import Runtime

router = APIRouter(prefix="/v1/predictions", tags=["Predictions"])

# What the bearer dependency writes in the specification of every other route.
_NEEDS_KEY: dict[str, Any] = {"security": [{"HTTPBearer": []}]}
_BEARING = {"family": "weibull", "parameters": {"shape": 1.5, "scale": 570_000}}
EXAMPLES = {
    "Reliability and B10 life of a new part": {
        "model": _BEARING,
        "times": [510_000],
        "reliability_levels": [0.9],
    },
    "A mission from a given age": {"model": _BEARING, "age": 300_000, "times": [100_000]},
    "Failures to come on a repaired asset": {
        "model": {"family": "kijima1", "parameters": {"shape": 2.1, "scale": 330, "q": 0.23}},
        "history": {"time": [243, 360, 463, 552, 852]},
        "age": 900,
        "times": [100, 1000],
    },
}


@router.post("", summary="Predict from a model", response_model=Prediction, openapi_extra=_NEEDS_KEY)
async def create_prediction(
    body: Annotated[PredictionRequest, Body(openapi_examples=explorer_examples(EXAMPLES))],
    # Plain parameters rather than the usual dependencies, which are slow to solve at this scale.
    request: Request,
    accept_language: AcceptLanguage = None,
) -> Response:
    """Reliability, hazard and lives of a part from any age; failures to come on a repairable asset.

    From a stored fit (`model: {analysis_id}`) or an asset's current model (`model: {asset}`) each figure
    comes with its interval. Nothing is stored.
    """
    runtime: Runtime = request.app.state.runtime
    database, memory_seconds = runtime.database, runtime.settings.key_memory_seconds
    evidence = recall_evidence(database, body.model.analysis_id or "", memory_seconds)

    def answer() -> Response:
        fields = prediction_fields(body, Context(database), evidence)
        return json_response(_worded(fields, preferred_language(accept_language)))

    # Handing quick work to a thread would take as long as doing it.
    return answer() if evidence and is_quick(body, evidence) else await run_in_threadpool(answer)


def _worded(fields: dict[str, Any], language: Language) -> dict[str, Any]:
    assumptions = fields["assumptions"]
    warnings = [{**remark, "detail": remark["detail"].in_language(language)} for remark in fields["warnings"]]
    return {**fields, "assumptions": assumptions and assumptions.in_language(language), "warnings": warnings}
