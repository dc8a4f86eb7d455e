"""Tables of fleets, their runs, the models that these give, and the changes to tell a CMMS of."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from fiabilis_service.store.columns import Document, Instant, Serial, metadata

fleets = Table(
    "fleets",
    metadata,
    Column("id", Text, primary_key=True),
    Column("recipe", Document, nullable=False),
    Column("next_refit_at", Instant, index=True),
)

fleet_runs = Table(
    "fleet_runs",
    metadata,
    # That of its analysis. No foreign key: deleting the analysis must not take current models with it.
    Column("id", Text, primary_key=True),
    Column("fleet", Text, ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False),
    Column("kind", Text, nullable=False),
    # True or null: nulls do not clash, so a fleet has one active run of a kind at most.
    Column("active", Boolean, index=True),
    Column("due_at", Instant),
    Column("created_at", Instant, nullable=False, index=True),
    Column("published_at", Instant),
    # By group: its law, and a digest of what that was fitted to.
    Column("laws", Document),
    UniqueConstraint("fleet", "kind", "active"),
    UniqueConstraint("fleet", "due_at"),
    info={"heavy": True},
)

FIGURES = (
    "horizon_days",
    "confidence",
    "failure_probability",
    "expected_failures",
    "failures_lower",
    "failures_upper",
    "failure_cost",
    "expected_cost",
    "preventive_interval",
    "own_share",
    "peer_p_value",
    "usage",
    "mtbf",
    "mean_downtime",
    "availability",
    "rate",
    "shape",
    "scale",
    "q",
    "q_preventive",
)

asset_models = Table(
    "asset_models",
    metadata,
    Column("id", Text, primary_key=True),
    Column("run", Text, ForeignKey("fleet_runs.id", ondelete="CASCADE"), nullable=False),
    Column("asset", Text, ForeignKey("assets.id", ondelete="CASCADE"), nullable=False, index=True),
    # Empty for the asset as a whole.
    Column("component", Text, nullable=False),
    Column("group_name", Text, nullable=False),
    Column("status", Text, nullable=False),
    # The model that it repeats because of a pin.
    Column("pinned_id", Text),
    Column("change", Text),
    Column("worse_than_peers", Boolean, nullable=False),
    Column("family", Text),
    Column("unit", Text),
    Column("as_of", Instant),
    Column("preventive_due_at", Instant),
    Column("failures", Integer),
    *(Column(name, Double) for name in FIGURES),
    Column("basis", Document),
    Column("error", Document),
    Index(None, "run", "asset", unique=True),
)

current_models = Table(
    "current_models",
    metadata,
    Column("asset", Text, primary_key=True),
    Column("component", Text, primary_key=True),
    Column("model_id", Text, ForeignKey("asset_models.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("pinned_id", Text, ForeignKey("asset_models.id", ondelete="CASCADE"), index=True),
)

changes = Table(
    "changes",
    metadata,
    Column("position", Serial, primary_key=True),
    Column("at", Instant, nullable=False, index=True),
    Column("type", Text, nullable=False),
    Column("fleet", Text, nullable=False),
    Column("run", Text, nullable=False),
    Column("asset", Text),
    Column("component", Text),
    Column("model_id", Text),
)

# The feed is the outbox: a webhook is a cursor on it.
webhooks = Table(
    "webhooks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("url", Text, nullable=False),
    Column("types", Document),
    Column("secret", Text, nullable=False),
    Column("delivered_to", BigInteger, nullable=False),
    Column("failed_attempts", Integer, nullable=False),
    Column("next_attempt_at", Instant, nullable=False),
    Column("last_error", Text),
)
