"""The change feed and webhooks."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Body, Path, Query

from fiabilis_models.text import say
from fiabilis_service.api.cursors import PageSize
from fiabilis_service.api.dependencies import CurrentRuntime
from fiabilis_service.api.submissions import explorer_examples
from fiabilis_service.errors import NotFound
from fiabilis_service.fleets.webhooks import ChangePage, NewWebhook, WebhookRequest, add_webhook, read_changes
from fiabilis_service.schema import NO_NUL, Schema
from fiabilis_service.store import changes

router = APIRouter(prefix="/v1", tags=["Changes"])

_WEBHOOKS = {
    "When a refit ends": {"url": "https://cmms.example/hooks", "types": ["refit.succeeded", "refit.failed"]}
}


class Webhook(WebhookRequest):
    id: str
    delivered_to: int
    """The cursor up to which it has accepted the changes."""
    failed_attempts: int
    """Since the last success."""
    last_error: str | None
    next_attempt_at: datetime


class WebhookList(Schema):
    items: list[Webhook]


@router.get("/changes", summary="Read the change feed")
def list_changes(
    runtime: CurrentRuntime,
    cursor: Annotated[int, Query(ge=0, lt=2**53, description="The last `next_cursor`; 0 for the start.")] = 0,
    limit: PageSize = 100,
) -> ChangePage:
    """Oldest first. None is skipped or repeated. A cursor older than the retention is refused with 409."""
    return read_changes(runtime, cursor, limit)


@router.post("/webhooks", summary="Add a webhook", status_code=201)
def create_webhook(
    body: Annotated[WebhookRequest, Body(openapi_examples=explorer_examples(_WEBHOOKS))],
    runtime: CurrentRuntime,
) -> NewWebhook:
    """Later changes are posted to it as pages of the feed, signed, until it answers 2xx."""
    return add_webhook(runtime, body)


@router.get("/webhooks", summary="List webhooks")
def list_webhooks(runtime: CurrentRuntime) -> WebhookList:
    """With how their deliveries are going, and without their secrets."""
    with runtime.database.read() as connection:
        rows = changes.all_webhooks(connection)
    return WebhookList(items=[Webhook.model_validate(row, from_attributes=True) for row in rows])


@router.delete("/webhooks/{webhook_id}", summary="Delete a webhook", status_code=204)
def delete_webhook(
    webhook_id: Annotated[str, Path(max_length=200, pattern=NO_NUL)], runtime: CurrentRuntime
) -> None:
    """To change a secret, add the address again and then delete the old webhook."""
    with runtime.database.write() as connection:
        if not changes.remove_webhook(connection, webhook_id):
            raise NotFound(
                say("No webhook has the id {id}.", "Aucun webhook n’a l’identifiant {id}.", id=webhook_id)
            )
