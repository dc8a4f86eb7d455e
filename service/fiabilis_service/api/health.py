"""Whether the service is alive, and whether it can work."""

from typing import Literal

from fastapi import APIRouter, Response

from fiabilis_service.api.dependencies import CurrentRuntime
from fiabilis_service.schema import Schema
from fiabilis_service.settings import VERSION

router = APIRouter(tags=["Health"])


class Health(Schema):
    status: Literal["ok"]
    version: str


class Readiness(Schema):
    database: bool
    broker: bool


@router.get("/healthz", summary="Is it alive?")
async def read_health() -> Health:
    """Answers as long as the process serves requests."""
    return Health(status="ok", version=VERSION)


@router.get("/readyz", summary="Can it work?", responses={503: {"model": Readiness}})
def read_readiness(runtime: CurrentRuntime, response: Response) -> Readiness:
    """503 unless both the database and the broker answer."""
    database, broker = runtime.database.answers(), runtime.broker.answers()
    response.status_code = 200 if database and broker else 503
    return Readiness(database=database, broker=broker)
