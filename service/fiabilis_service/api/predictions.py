"""Predictions from a model."""

from typing import Annotated

from fastapi import APIRouter, Body, Response
from starlette.concurrency import run_in_threadpool

from fiabilis_service.analyses.kind import Context
from fiabilis_service.analyses.prediction.predict import predict
from fiabilis_service.analyses.prediction.schemas import Prediction, PredictionRequest
from fiabilis_service.api.dependencies import CallerLanguage, CurrentRuntime
from fiabilis_service.api.envelope import schema_response
from fiabilis_service.api.submissions import explorer_examples

router = APIRouter(prefix="/v1/predictions", tags=["Predictions"])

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


@router.post("", summary="Predict from a model", response_model=Prediction)
async def create_prediction(
    body: Annotated[PredictionRequest, Body(openapi_examples=explorer_examples(EXAMPLES))],
    runtime: CurrentRuntime,
    language: CallerLanguage,
) -> Response:
    """Reliability, hazard and lives of a part from any age; failures to come on a repairable asset.

    From a stored fit (`model: {analysis_id}`) or an asset's current model (`model: {asset}`) each figure
    comes with its interval. Nothing is stored.
    """
    return await run_in_threadpool(
        lambda: schema_response(predict(body, Context(runtime.database)), language)
    )
