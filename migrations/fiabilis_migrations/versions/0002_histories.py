"""Assets, their events, and the rows that imports replaced."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_assets()
    _create_events()
    op.create_table(
        "replaced_rows",
        sa.Column("import_id", sa.Text),
        sa.Column("table_name", sa.Text),
        sa.Column("row_id", sa.Text),
        sa.Column("previous_import_id", sa.Text),
        sa.Column("previous", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("import_id", "table_name", "row_id", name="pk_replaced_rows"),
    )
    op.create_index("ix_replaced_rows_previous_import_id", "replaced_rows", ["previous_import_id"])


def _create_assets() -> None:
    op.create_table(
        "assets",
        sa.Column("id", sa.Text),
        sa.Column("name", sa.Text),
        sa.Column("type", sa.Text),
        sa.Column("site", sa.Text),
        sa.Column("parent", sa.Text),
        sa.Column("in_service_at", INSTANT),
        sa.Column("retired_at", INSTANT),
        sa.Column("records_from", INSTANT),
        sa.Column("records_until", INSTANT),
        sa.Column("time_zone", sa.Text, nullable=False),
        sa.Column("opening_hours", sa.JSON),
        sa.Column("covariates", sa.JSON, nullable=False),
        sa.Column("tags", sa.JSON, nullable=False),
        sa.Column("preventive_cost", sa.Double),
        sa.Column("failure_cost", sa.Double),
        sa.Column("downtime_cost_per_hour", sa.Double),
        sa.Column("performance_rate", sa.Double),
        sa.Column("quality_rate", sa.Double),
        sa.Column("record_set", sa.Text),
        sa.Column("import_id", sa.Text),
        sa.Column("updated_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_assets"),
    )
    for column in ("type", "site", "parent", "record_set"):
        op.create_index(f"ix_assets_{column}", "assets", [column])


def _create_events() -> None:
    op.create_table(
        "events",
        sa.Column("id", sa.Text),
        sa.Column("asset", sa.Text, nullable=False),
        sa.Column("work_order", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("started_at", INSTANT, nullable=False),
        sa.Column("ended_at", INSTANT),
        sa.Column("line", sa.Text, nullable=False),
        sa.Column("date_only", sa.Boolean, nullable=False),
        sa.Column("downtime_hours", sa.Double),
        sa.Column("repair_hours", sa.Double),
        sa.Column("component", sa.Text),
        sa.Column("failure_mode", sa.Text),
        sa.Column("cause", sa.Text),
        sa.Column("cause_class", sa.Text),
        sa.Column("cost", sa.Double),
        sa.Column("description", sa.Text),
        sa.Column("meter", sa.Text),
        sa.Column("reading", sa.Double),
        sa.Column("meter_reset", sa.Boolean, nullable=False),
        sa.Column("digest", sa.BigInteger, nullable=False),
        sa.Column("import_id", sa.Text),
        sa.Column("updated_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_events"),
        sa.ForeignKeyConstraint(["asset"], ["assets.id"], name="fk_events_asset", ondelete="CASCADE"),
        sa.CheckConstraint(
            "kind IN ('failure', 'preventive', 'replacement', 'inspection', 'outside_stop', 'meter_reading')",
            name="ck_events_kind",
        ),
        sa.CheckConstraint("ended_at >= started_at", name="ck_events_order"),
    )
    op.create_index("ix_events_asset_started_at", "events", ["asset", "started_at"])
