"""Analyses, their inputs and parameters, and API keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_analyses()
    _create_analysis_details()
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("secret_hash", sa.Text, nullable=False),
        sa.Column("read_only", sa.Boolean, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("revoked_at", INSTANT),
        sa.PrimaryKeyConstraint("id", name="pk_api_keys"),
        sa.UniqueConstraint("secret_hash", name="uq_api_keys_secret_hash"),
    )


def _create_analyses() -> None:
    op.create_table(
        "analyses",
        sa.Column("id", sa.Text),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("parent_id", sa.Text),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_digest", sa.Text, nullable=False),
        sa.Column("seed", sa.BigInteger),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("lost_attempts", sa.Integer, nullable=False),
        sa.Column("lease_until", INSTANT),
        sa.Column("published_at", INSTANT),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("started_at", INSTANT),
        sa.Column("finished_at", INSTANT),
        sa.Column("family", sa.Text),
        sa.Column("log_likelihood", sa.Double),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("error", sa.JSON),
        sa.Column("translations", sa.JSON, nullable=False),
        sa.Column("result", sa.JSON),
        sa.PrimaryKeyConstraint("id", name="pk_analyses"),
        sa.UniqueConstraint("idempotency_key", name="uq_analyses_idempotency_key"),
        _part_of_analysis("analyses", "parent_id"),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="ck_analyses_status"
        ),
        sa.CheckConstraint("(status = 'running') = (lease_until IS NOT NULL)", name="ck_analyses_lease"),
        sa.CheckConstraint(
            "(status IN ('queued', 'running')) = (finished_at IS NULL)", name="ck_analyses_finished"
        ),
        sa.CheckConstraint("(status = 'succeeded') = (result IS NOT NULL)", name="ck_analyses_result"),
    )
    op.create_index("ix_analyses_finished_at", "analyses", ["finished_at"])
    op.create_index("ix_analyses_parent_id", "analyses", ["parent_id"])
    op.create_index("ix_analyses_status_queue_created_at", "analyses", ["status", "queue", "created_at"])
    op.create_index("ix_analyses_created_at_id", "analyses", ["created_at", "id"])


def _create_analysis_details() -> None:
    op.create_table(
        "analysis_inputs",
        sa.Column("analysis_id", sa.Text),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("observations", sa.JSON),
        sa.Column("models", sa.JSON),
        sa.PrimaryKeyConstraint("analysis_id", name="pk_analysis_inputs"),
        _part_of_analysis("analysis_inputs", "analysis_id"),
    )
    op.create_table(
        "analysis_parameters",
        sa.Column("analysis_id", sa.Text),
        sa.Column("name", sa.Text),
        sa.Column("value", sa.Double),
        sa.Column("standard_error", sa.Double),
        sa.Column("lower_bound", sa.Double),
        sa.Column("upper_bound", sa.Double),
        sa.PrimaryKeyConstraint("analysis_id", "name", name="pk_analysis_parameters"),
        _part_of_analysis("analysis_parameters", "analysis_id"),
    )


def _part_of_analysis(table: str, column: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], ["analyses.id"], name=f"fk_{table}_{column}", ondelete="CASCADE")
