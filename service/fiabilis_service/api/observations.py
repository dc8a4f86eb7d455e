"""Reading back what a `source` gives to a fit."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, Body, Response

from fiabilis_service.analyses.remarks import Remark
from fiabilis_service.api.dependencies import CallerLanguage, CurrentRuntime
from fiabilis_service.api.envelope import schema_response
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.data import LifeData, RepairableData
from fiabilis_service.history.account_schema import AccountLine, account_lines
from fiabilis_service.history.observations import Derived, Watched, life_data, repairable_data
from fiabilis_service.history.source import Source
from fiabilis_service.schema import Schema, Words

router = APIRouter(prefix="/v1/observations", tags=["Events"])


class ObservationsRequest(Schema):
    source: Source
    form: Literal["life", "repairable"] = "life"
    """The data of a life fit, or of a repairable one."""


class ObservedAsset(Schema):
    asset: str
    start: datetime
    end: datetime
    age_known: bool
    """False if its ages count from the start of its records rather than from new."""
    start_age: float
    end_age: float
    failures: int

    @classmethod
    def of(cls, watched: Watched) -> Self:
        return cls(
            asset=watched.asset.id,
            start=datetime.fromtimestamp(watched.window.start, UTC),
            end=datetime.fromtimestamp(watched.window.end, UTC),
            age_known=watched.age_known,
            start_age=watched.start_age,
            end_age=watched.end_age,
            failures=watched.failures,
        )


class Observations(Schema):
    data: LifeData | RepairableData
    """It can be edited and sent as the `data` of a fit."""
    usage_unit: Words
    """That of the ages. Repair times and downtimes are always in hours."""
    assets: list[ObservedAsset]
    """When each one was observed."""
    account: list[AccountLine]
    warnings: list[Remark]


_REQUESTS = {
    "The lives of the seals, once the example assets and events are stored": {
        "source": {"assets": ["LYON/P-101"], "component": "seal", "clock": "opening_hours"}
    }
}


@router.post("", summary="Derive observations from the histories", response_model=Observations)
def derive_observations(
    request: Annotated[ObservationsRequest, Body(openapi_examples=explorer_examples(_REQUESTS))],
    runtime: CurrentRuntime,
    language: CallerLanguage,
) -> Response:
    """What a fit would take from this `source`, with an account of all that was merged, left out or assumed.
    Stores nothing."""
    source = request.source
    with runtime.database.read() as connection:
        derive = life_data if request.form == "life" else repairable_data
        derived: Derived[Any] = derive(source.histories(connection), source)
    answer = Observations(
        data=derived.data,
        usage_unit=source.usage_unit,
        assets=[ObservedAsset.of(watched) for watched in derived.watched],
        account=account_lines(derived.account),
        warnings=[Remark.of(caveat) for caveat in derived.caveats],
    )
    return schema_response(answer, language)
