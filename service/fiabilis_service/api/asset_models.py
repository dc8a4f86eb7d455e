"""Assets' current models, their history, and pins."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from fiabilis_service.api.cursors import PageSize
from fiabilis_service.api.dependencies import CallerLanguage, CurrentRuntime
from fiabilis_service.api.envelope import schema_response
from fiabilis_service.fleets.forecasts import AssetForecast, current_model, model_history, pin
from fiabilis_service.schema import NO_NUL, Name, Schema

router = APIRouter(prefix="/v1/models", tags=["Assets' models"])

Component = Annotated[Name | None, Query(description="By default, the asset as a whole.")]
ModelId = Annotated[str, Path(max_length=200, pattern=NO_NUL, description="From a risk list or a history.")]


class ModelHistory(Schema):
    items: list[AssetForecast]


@router.get("", summary="List an asset's models", response_model=ModelHistory)
def list_models(
    asset: Name,
    runtime: CurrentRuntime,
    language: CallerLanguage,
    component: Component = None,
    limit: PageSize = 100,
) -> Response:
    """One per refit, newest first."""
    return schema_response(ModelHistory(items=model_history(runtime, asset, component, limit)), language)


@router.get("/current", summary="Read an asset's current model", response_model=AssetForecast)
def read_current_model(
    asset: Name, runtime: CurrentRuntime, language: CallerLanguage, component: Component = None
) -> Response:
    """The one that `{"asset": ...}` stands for wherever a model is taken."""
    return schema_response(current_model(runtime, asset, component), language)


@router.put("/{model_id}/pin", summary="Pin a model", response_model=AssetForecast)
def pin_model(model_id: ModelId, runtime: CurrentRuntime, language: CallerLanguage) -> Response:
    """It becomes the asset's current model. Refits keep its parameters, and only move its forecast on."""
    return schema_response(pin(runtime, model_id, True), language)


@router.delete("/{model_id}/pin", summary="Unpin a model", response_model=AssetForecast)
def unpin_model(model_id: ModelId, runtime: CurrentRuntime, language: CallerLanguage) -> Response:
    """It stays current until the next refit."""
    return schema_response(pin(runtime, model_id, False), language)
