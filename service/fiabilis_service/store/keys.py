"""API keys. Only a key's hash is stored."""

import hashlib
import secrets
from dataclasses import dataclass, fields
from datetime import datetime

from sqlalchemy import Boolean, Column, Connection, Table, Text, func, insert, select, update

from fiabilis_service.store.columns import Instant, metadata, now

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("secret_hash", Text, nullable=False, unique=True),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("revoked_at", Instant),
)


@dataclass(frozen=True)
class ApiKey:
    id: str
    name: str
    read_only: bool
    created_at: datetime
    revoked_at: datetime | None


_KEYS = select(*(api_keys.c[field.name] for field in fields(ApiKey)))


def create(connection: Connection, name: str, read_only: bool) -> tuple[ApiKey, str]:
    """The key and its secret, which cannot be read again."""
    key = ApiKey(secrets.token_hex(4), name, read_only, now(), None)
    secret = f"fia_{key.id}_{secrets.token_urlsafe(32)}"
    connection.execute(insert(api_keys), {**vars(key), "secret_hash": _hash(secret)})
    return key, secret


def all_keys(connection: Connection) -> list[ApiKey]:
    return [ApiKey(*row) for row in connection.execute(_KEYS.order_by(api_keys.c.created_at))]


def any_created(connection: Connection) -> bool:
    """Revoked keys count: revoking the last key must not open the service."""
    return connection.scalar(select(api_keys.c.id).limit(1)) is not None


def find_active(connection: Connection, secret: str) -> ApiKey | None:
    query = _KEYS.where(api_keys.c.secret_hash == _hash(secret), api_keys.c.revoked_at.is_(None))
    row = connection.execute(query).first()
    return None if row is None else ApiKey(*row)


def revoke(connection: Connection, key_id: str) -> bool:
    revoked = update(api_keys).values(revoked_at=func.coalesce(api_keys.c.revoked_at, now()))
    return connection.execute(revoked.where(api_keys.c.id == key_id)).rowcount > 0


def _hash(secret: str) -> str:
    # A secret is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
