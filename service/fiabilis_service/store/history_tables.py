"""Tables of assets and of what happened to them."""

from sqlalchemy import BigInteger, Boolean, CheckConstraint, Column, Double, ForeignKey, Index, Table, Text

from fiabilis_service.store.columns import Document, Instant, metadata

assets = Table(
    "assets",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text),
    Column("type", Text, index=True),
    Column("site", Text, index=True),
    # No foreign key: a CMMS may send a child before its parent, or never send the parent.
    Column("parent", Text, index=True),
    Column("in_service_at", Instant),
    Column("retired_at", Instant),
    Column("records_from", Instant),
    Column("records_until", Instant),
    Column("time_zone", Text, nullable=False),
    Column("opening_hours", Document),
    Column("covariates", Document, nullable=False),
    Column("tags", Document, nullable=False),
    Column("preventive_cost", Double),
    Column("failure_cost", Double),
    Column("downtime_cost_per_hour", Double),
    Column("performance_rate", Double),
    Column("quality_rate", Double),
    # Shared by assets that came in the same exports: their records cover the same dates.
    Column("record_set", Text, index=True),
    # The import that wrote the row last; null if it was written through the API.
    Column("import_id", Text),
    Column("updated_at", Instant, nullable=False),
)

events = Table(
    "events",
    metadata,
    # A hash of (asset, work_order, line), which makes that triple unique.
    Column("id", Text, primary_key=True),
    Column("asset", Text, ForeignKey("assets.id", ondelete="CASCADE"), nullable=False),
    Column("work_order", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("started_at", Instant, nullable=False),
    Column("ended_at", Instant),
    Column("line", Text, nullable=False),
    Column("date_only", Boolean, nullable=False),
    Column("downtime_hours", Double),
    Column("repair_hours", Double),
    Column("component", Text),
    Column("failure_mode", Text),
    Column("cause", Text),
    Column("cause_class", Text),
    Column("cost", Double),
    Column("description", Text),
    Column("meter", Text),
    Column("reading", Double),
    Column("meter_reset", Boolean, nullable=False),
    # A hash of the content, to tell an unchanged event without reading it.
    Column("digest", BigInteger, nullable=False),
    Column("import_id", Text),
    Column("updated_at", Instant, nullable=False),
    CheckConstraint(
        "kind IN ('failure', 'preventive', 'replacement', 'inspection', 'outside_stop', 'meter_reading')",
        name="kind",
    ),
    CheckConstraint("ended_at >= started_at", name="order"),
    Index(None, "asset", "started_at"),
)

# What an import overwrote, so that it can be undone.
replaced_rows = Table(
    "replaced_rows",
    metadata,
    Column("import_id", Text, primary_key=True),
    Column("table_name", Text, primary_key=True),
    Column("row_id", Text, primary_key=True),
    Column("previous_import_id", Text, index=True),
    Column("previous", Document, nullable=False),
)
