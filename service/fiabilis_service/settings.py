"""Settings. Each can be given as an environment variable: FIABILIS_ and its name in capitals."""

from importlib.metadata import version
from ipaddress import ip_address
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

VERSION = version("fiabilis")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="FIABILIS_", env_ignore_empty=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Path("fiabilis-data")
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    # Lets several installations share one Redis.
    queue_prefix: str = "fiabilis"
    warm_up: bool = True
    # The path under which a proxy serves Fiabilis, such as /reliability.
    root_path: str = Field("", pattern=r"^(/[\w.~-]+)*$")
    # auto: text on a terminal, JSON anywhere else.
    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    max_body_bytes: int = Field(64 * 2**20, gt=0)
    max_upload_bytes: int = Field(256 * 2**20, gt=0)
    max_queued_jobs: int = Field(10_000, gt=0)
    requests_per_minute: int = Field(30_000, gt=0)
    # How long a server goes on trusting a key, or a fit that it predicts from, without looking it up again.
    key_memory_seconds: float = Field(0.25, ge=0, le=60)
    # A worker that has been silent for this long is taken for dead.
    lease_seconds: float = Field(30, gt=0)
    # A job that has lost its worker this many times is taken for the cause.
    max_attempts: int = Field(5, ge=1)
    job_time_limit_seconds: float = Field(3600, gt=0)
    tick_seconds: float = Field(1, gt=0)
    # How long fleet runs and the change feed are kept. A current or pinned model is never removed.
    retention_days: float = Field(90, gt=0, le=36_500)
    # Where webhooks may go: names or addresses, each with or without a port, separated by commas.
    webhook_hosts: str = ""

    @model_validator(mode="after")
    def _check_urls(self) -> Self:
        if not self.sql_url.startswith(("sqlite:///", "postgres://", "postgresql://", "postgresql+")):
            raise ValueError("FIABILIS_DATABASE_URL must begin with postgresql:// or sqlite:///")
        if self.broker_url and not self.broker_url.get_secret_value().startswith(("redis://", "rediss://")):
            raise ValueError("FIABILIS_BROKER_URL must begin with redis:// or rediss://")
        if self.broker_url and not self.database_url:
            raise ValueError("FIABILIS_BROKER_URL needs FIABILIS_DATABASE_URL: workers share the database")
        return self

    @property
    def sql_url(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return URL.create("sqlite", database=str(self.sqlite_file)).render_as_string()

    @property
    def sqlite_file(self) -> Path:
        return self.data_dir.resolve() / "fiabilis.db"

    @property
    def embedded(self) -> bool:
        """Whether jobs run in the server's own process."""
        return self.broker_url is None


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
