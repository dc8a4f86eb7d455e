"""The change feed, and its delivery to webhooks: signed, in order, and again until it is accepted."""

import hmac
import logging
import secrets
import ssl
import threading
from datetime import datetime, timedelta
from functools import cache
from typing import Annotated, Any
from uuid import uuid4

import httpx
from pydantic import Field
from sqlalchemy import Row

from fiabilis_models.errors import InvalidInput
from fiabilis_models.text import Text, say
from fiabilis_service.errors import Conflict
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.schema import Schema
from fiabilis_service.settings import Settings
from fiabilis_service.store import changes
from fiabilis_service.store.changes import ChangeType
from fiabilis_service.store.columns import now

MOST_WEBHOOKS, CHANGES_PER_DELIVERY = 20, 500
ANSWER_SECONDS = 10
# After this long a delivery is taken to have died with its process.
DELIVERY_LEASE = timedelta(seconds=60)
FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 2, 3600

log = logging.getLogger(__name__)


class Change(Schema):
    cursor: int
    at: datetime
    type: ChangeType
    fleet: str
    run_id: str
    """The refit or backtest, at `GET /v1/analyses/{id}`."""
    asset: str | None
    component: str | None
    model_id: str | None

    @classmethod
    def of(cls, row: Row[Any]) -> "Change":
        same = {name: getattr(row, name) for name in ("at", "type", "fleet", "asset", "model_id")}
        return cls(cursor=row.position, run_id=row.run, component=row.component or None, **same)


class ChangePage(Schema):
    items: list[Change]
    next_cursor: int
    """Keep it, and send it next time. It stays the same while there is nothing new."""


class WebhookRequest(Schema):
    url: Annotated[str, Field(max_length=2000)]
    """Its host must be in `FIABILIS_WEBHOOK_HOSTS`."""
    types: Annotated[list[ChangeType], Field(min_length=1, max_length=20)] | None = None
    """By default, all."""


class NewWebhook(WebhookRequest):
    id: str
    secret: str
    """Signs the deliveries. It is shown this once."""


def read_changes(runtime: Runtime, cursor: int, limit: int) -> ChangePage:
    with runtime.database.snapshot() as connection:
        first, last = changes.extent(connection)
        items = [Change.of(row) for row in changes.after(connection, cursor, limit)]
    if cursor and not first <= cursor <= last:
        raise Conflict(_LOST_CURSOR, "cursor")
    return ChangePage(items=items, next_cursor=items[-1].cursor if items else cursor)


def add_webhook(runtime: Runtime, request: WebhookRequest) -> NewWebhook:
    """It gets the changes from now on."""
    allowed_url(request.url, runtime.settings)
    webhook = NewWebhook(**dict(request), id=str(uuid4()), secret=secrets.token_urlsafe(32))
    with runtime.database.write() as connection:
        changes.lock_feed(connection)
        if len(changes.all_webhooks(connection)) >= MOST_WEBHOOKS:
            raise Conflict(_TOO_MANY)
        changes.add_webhook(connection, **dict(webhook))
    return webhook


def allowed_url(written: str, settings: Settings) -> httpx.URL:
    """Parsed once, by the client that sends, so that the host checked is the host called."""
    try:
        url = httpx.URL(written)
        host, port = url.host, url.port or {"http": 80, "https": 443}[url.scheme]
    except (httpx.InvalidURL, KeyError, ValueError):
        raise InvalidInput(_NOT_A_URL, "url") from None
    if url.scheme not in ("http", "https") or url.userinfo or not host or not 0 < port < 65536:
        raise InvalidInput(_NOT_A_URL, "url")
    host = f"[{host}]" if ":" in host else host
    if not {host, f"{host}:{port}"} & {entry.strip().lower() for entry in settings.webhook_hosts.split(",")}:
        reason = say(
            "Webhooks may not go to {host}. The operator allows a host by adding it to "
            "FIABILIS_WEBHOOK_HOSTS.",
            "Les webhooks ne peuvent viser {host}. L’exploitant autorise un hôte dans "
            "FIABILIS_WEBHOOK_HOSTS.",
            host=f"{host}:{port}",
        )
        raise InvalidInput(reason, "url")
    return url


def deliver_webhooks(runtime: Runtime) -> None:
    """Each from a thread of its own, so that a slow receiver holds up neither the tick nor the others."""
    with runtime.database.read() as connection:
        due = changes.due_webhooks(connection)
    for webhook in due:
        lease = now() + DELIVERY_LEASE
        with runtime.database.write() as connection:
            claimed = changes.advance_webhook(
                connection, webhook.id, webhook.next_attempt_at, next_attempt_at=lease
            )
            batch = [
                Change.of(row)
                for row in changes.after(connection, webhook.delivered_to, CHANGES_PER_DELIVERY)
            ]
        if claimed:
            threading.Thread(
                target=_deliver, args=(runtime, webhook, batch, lease), name="webhook", daemon=True
            ).start()


def _deliver(runtime: Runtime, webhook: Row[Any], batch: list[Change], lease: datetime) -> None:
    wanted = [change for change in batch if webhook.types is None or change.type in webhook.types]
    page = ChangePage(items=wanted, next_cursor=batch[-1].cursor)
    error = _post(runtime.settings, webhook, page.model_dump_json().encode()) if wanted else None
    pause = (
        min(FIRST_RETRY_SECONDS * 2 ** min(webhook.failed_attempts, 20), LAST_RETRY_SECONDS) if error else 0
    )
    try:
        with runtime.database.write() as connection:
            changes.advance_webhook(
                connection,
                webhook.id,
                lease,
                delivered_to=webhook.delivered_to if error else page.next_cursor,
                failed_attempts=webhook.failed_attempts + 1 if error else 0,
                next_attempt_at=now() + timedelta(seconds=pause),
                last_error=error,
            )
    except Exception as outage:
        log.warning(
            "Delivery to webhook %s not noted (%s); it will be made again", webhook.id, type(outage).__name__
        )


def _post(settings: Settings, webhook: Row[Any], body: bytes) -> str | None:
    """What went wrong, if anything. The answer's body is never read."""
    sent_at = str(int(now().timestamp()))
    signature = hmac.new(webhook.secret.encode(), f"{sent_at}.".encode() + body, "sha256").hexdigest()
    headers = {"Content-Type": "application/json", "Fiabilis-Signature": f"t={sent_at},v1={signature}"}
    try:
        # The allow-list may have changed since the webhook was added.
        url = allowed_url(webhook.url, settings)
        with (
            httpx.Client(
                trust_env=False, follow_redirects=False, timeout=ANSWER_SECONDS, verify=_trusted()
            ) as client,
            client.stream("POST", url, content=body, headers=headers) as answer,
        ):
            return None if answer.is_success else f"HTTP {answer.status_code}"
    except InvalidInput:
        return "host_not_allowed"
    except httpx.HTTPError as error:
        return type(error).__name__


# The system's authorities, among which a plant's own is usually installed.
_trusted = cache(ssl.create_default_context)

_NOT_A_URL = Text(
    "Give an http:// or https:// address, with no user name or password in it.",
    "Donnez une adresse en http:// ou https://, sans nom d’utilisateur ni mot de passe.",
)
_TOO_MANY = Text(
    f"There are already {MOST_WEBHOOKS} webhooks. Delete one.",
    f"Il y a déjà {MOST_WEBHOOKS} webhooks. Supprimez-en un.",
)
_LOST_CURSOR = Text(
    "This cursor has expired, or is not of this feed. Read the risk lists again, and go on from cursor 0.",
    "Ce curseur a expiré, ou ne vient pas de ce flux. Relisez les listes de risques et repartez du curseur "
    "0.",
)
