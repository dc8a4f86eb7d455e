"""The change feed, and the webhooks that follow it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, TypeAlias

from sqlalchemy import Connection, Row, delete, exists, func, insert, literal, select, update

from fiabilis_service.store.columns import Instant, now
from fiabilis_service.store.fleet_tables import asset_models, changes, webhooks

ChangeType: TypeAlias = Literal[
    "refit.succeeded",
    "refit.failed",
    "refit.cancelled",
    "backtest.succeeded",
    "backtest.failed",
    "backtest.cancelled",
    "model.changed",
    "model.pinned",
    "model.unpinned",
    "asset.worse_than_peers",
]
_FEED_LOCK = 0x66656564
position, hook = changes.c.position, webhooks.c


def lock_feed(connection: Connection) -> None:
    """Writers take turns, so positions are committed in order and a cursor never passes one by.

    Whatever changes or expires current models holds it too.
    """
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock(_FEED_LOCK)))


def record(connection: Connection, change_type: str, fleet: str, run_id: str, **more: str) -> None:
    lock_feed(connection)
    connection.execute(insert(changes).values(at=now(), type=change_type, fleet=fleet, run=run_id, **more))


def record_models(connection: Connection, fleet: str, run_id: str, previous_run: str | None) -> None:
    """The run's material changes, and the assets that it is the first to flag."""
    lock_feed(connection)
    model, before = asset_models.c, asset_models.alias().c
    known = exists().where(before.run == previous_run, before.asset == model.asset, before.worse_than_peers)
    for change_type, condition in (
        ("model.changed", model.change.is_not(None)),
        ("asset.worse_than_peers", model.worse_than_peers & ~known),
    ):
        same = (literal(now(), Instant), literal(change_type), literal(fleet))
        rows = select(*same, model.run, model.asset, model.component, model.id)
        rows = rows.where(model.run == run_id, condition).order_by(model.asset)
        connection.execute(insert(changes).from_select(list(changes.c)[1:], rows))


def after(connection: Connection, cursor: int, limit: int) -> Sequence[Row[Any]]:
    return connection.execute(select(changes).where(position > cursor).order_by(position).limit(limit)).all()


def extent(connection: Connection) -> tuple[int, int]:
    """The first and the last position that are kept; 0 for none."""
    first, last = (connection.scalar(select(end(position))) or 0 for end in (func.min, func.max))
    return first, last


def oldest_two(connection: Connection) -> list[datetime]:
    return list(connection.scalars(select(changes.c.at).order_by(position).limit(2)))


def expire(connection: Connection, before: datetime) -> None:
    """The last of the old ones stays: a reader who has seen it has missed nothing."""
    last = select(func.max(position)).where(changes.c.at < before).scalar_subquery()
    connection.execute(delete(changes).where(position < last))


def add_webhook(connection: Connection, **values: Any) -> None:
    start = {"delivered_to": extent(connection)[1], "failed_attempts": 0, "next_attempt_at": now()}
    connection.execute(insert(webhooks).values(**values, **start))


def all_webhooks(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(select(webhooks).order_by(hook.url, hook.id)).all()


def remove_webhook(connection: Connection, webhook_id: str) -> bool:
    return connection.execute(delete(webhooks).where(hook.id == webhook_id)).rowcount > 0


def due_webhooks(connection: Connection) -> Sequence[Row[Any]]:
    behind = exists().where(position > hook.delivered_to)
    return connection.execute(select(webhooks).where(hook.next_attempt_at <= now(), behind)).all()


def advance_webhook(connection: Connection, webhook_id: str, expected: datetime, **values: Any) -> bool:
    """Compare-and-set on the time of its next attempt, which is also the lease of a delivery."""
    same = update(webhooks).where(hook.id == webhook_id, hook.next_attempt_at == expected)
    return connection.execute(same.values(values)).rowcount > 0
