"""Fleets, their runs and models, the change feed, webhooks, and the views that a CMMS reads."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

INSTANT = sa.DateTime(timezone=True)
FIGURES = """horizon_days confidence failure_probability expected_failures failures_lower failures_upper
    failure_cost expected_cost preventive_interval own_share peer_p_value usage mtbf mean_downtime
    availability rate shape scale q q_preventive"""

_LATEST = """FROM asset_models m JOIN fleet_runs r ON r.id = m.run WHERE r.id IN (
    SELECT (SELECT id FROM fleet_runs WHERE fleet = f.id AND kind = 'refit' AND published_at IS NOT NULL
            ORDER BY published_at DESC LIMIT 1) FROM fleets f)"""
VIEWS = {
    "v1_current_models": """SELECT c.asset, c.component, m.id AS model_id, r.fleet,
        c.pinned_id IS NOT NULL AS pinned, m.as_of, m.unit, m.family, m.rate, m.shape, m.scale, m.q,
        m.q_preventive, m.own_share
        FROM current_models c JOIN asset_models m ON m.id = c.model_id JOIN fleet_runs r ON r.id = m.run""",
    "v1_forecasts": f"""SELECT r.fleet, m.asset, m.component, m.id AS model_id, m.group_name, m.status,
        m.as_of, m.horizon_days, m.confidence, m.failure_probability, m.expected_failures, m.failures_lower,
        m.failures_upper, m.expected_cost, m.failures_lower * m.failure_cost AS cost_lower,
        m.failures_upper * m.failure_cost AS cost_upper, m.preventive_interval, m.preventive_due_at,
        m.worse_than_peers, m.change, r.published_at {_LATEST}""",
    "v1_indicators": f"""SELECT r.fleet, m.asset, m.component, m.as_of, m.unit, m.usage, m.failures, m.mtbf,
        m.mean_downtime, m.availability {_LATEST}""",
}


def upgrade() -> None:
    _create_runs()
    _create_models()
    _create_feed()
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def _create(table: str, key: list[str], *items: Any, indexed: str = "", **parents: str) -> None:
    """`parents` gives, by column, the table that it refers to."""
    links = (
        sa.ForeignKeyConstraint([column], [f"{parent}.id"], name=f"fk_{table}_{column}", ondelete="CASCADE")
        for column, parent in parents.items()
    )
    op.create_table(table, *items, sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"), *links)
    for column in indexed.split():
        op.create_index(f"ix_{table}_{column}", table, [column])


def _create_runs() -> None:
    _create(
        "fleets",
        ["id"],
        *_required(sa.Text, "id"),
        *_required(sa.JSON, "recipe"),
        *_optional(INSTANT, "next_refit_at"),
        indexed="next_refit_at",
    )
    _create(
        "fleet_runs",
        ["id"],
        *_required(sa.Text, "id", "fleet", "kind"),
        *_optional(sa.Boolean, "active"),
        *_required(INSTANT, "created_at"),
        *_optional(INSTANT, "due_at", "published_at"),
        *_optional(sa.JSON, "laws"),
        sa.UniqueConstraint("fleet", "kind", "active", name="uq_fleet_runs_fleet_kind_active"),
        sa.UniqueConstraint("fleet", "due_at", name="uq_fleet_runs_fleet_due_at"),
        indexed="active created_at",
        fleet="fleets",
    )


def _create_models() -> None:
    _create(
        "asset_models",
        ["id"],
        *_required(sa.Text, "id", "run", "asset", "component", "group_name", "status"),
        *_optional(sa.Text, "pinned_id", "change", "family", "unit"),
        *_required(sa.Boolean, "worse_than_peers"),
        *_optional(INSTANT, "as_of", "preventive_due_at"),
        *_optional(sa.Integer, "failures"),
        *_optional(sa.Double, *FIGURES.split()),
        *_optional(sa.JSON, "basis", "error"),
        indexed="asset",
        run="fleet_runs",
        asset="assets",
    )
    op.create_index("ix_asset_models_run_asset", "asset_models", ["run", "asset"], unique=True)
    _create(
        "current_models",
        ["asset", "component"],
        *_required(sa.Text, "asset", "component", "model_id"),
        *_optional(sa.Text, "pinned_id"),
        indexed="model_id pinned_id",
        model_id="asset_models",
        pinned_id="asset_models",
    )


def _create_feed() -> None:
    _create(
        "changes",
        ["position"],
        *_required(sa.BigInteger().with_variant(sa.Integer(), "sqlite"), "position"),
        *_required(INSTANT, "at"),
        *_required(sa.Text, "type", "fleet", "run"),
        *_optional(sa.Text, "asset", "component", "model_id"),
        indexed="at",
    )
    _create(
        "webhooks",
        ["id"],
        *_required(sa.Text, "id", "url", "secret"),
        *_optional(sa.JSON, "types"),
        *_required(sa.BigInteger, "delivered_to"),
        *_required(sa.Integer, "failed_attempts"),
        *_required(INSTANT, "next_attempt_at"),
        *_optional(sa.Text, "last_error"),
    )
