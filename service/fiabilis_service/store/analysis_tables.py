"""Tables of analyses. A row of `analyses` is also the job that computes it."""

from sqlalchemy import BigInteger, CheckConstraint, Column, Double, ForeignKey, Index, Integer, Table, Text

from fiabilis_service.store.columns import Document, Instant, metadata

analyses = Table(
    "analyses",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("progress", Double, nullable=False),
    # The job that this one is a part of. Parts are not listed.
    Column("parent_id", Text, ForeignKey("analyses.id", ondelete="CASCADE"), index=True),
    Column("idempotency_key", Text, unique=True),
    Column("request_digest", Text, nullable=False),
    Column("seed", BigInteger),
    Column("version", Text, nullable=False),
    Column("queue", Text, nullable=False),
    # Rises at each claim, so that a worker which lost its lease can write nothing more.
    Column("attempt", Integer, nullable=False),
    Column("lost_attempts", Integer, nullable=False),
    Column("lease_until", Instant),
    Column("published_at", Instant),
    Column("created_at", Instant, nullable=False),
    Column("started_at", Instant),
    Column("finished_at", Instant, index=True),
    Column("family", Text),
    Column("log_likelihood", Double),
    Column("warnings", Document, nullable=False),
    Column("error", Document),
    Column("translations", Document, nullable=False),
    Column("result", Document),
    CheckConstraint("status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="status"),
    CheckConstraint("(status = 'running') = (lease_until IS NOT NULL)", name="lease"),
    CheckConstraint("(status IN ('queued', 'running')) = (finished_at IS NULL)", name="finished"),
    CheckConstraint("(status = 'succeeded') = (result IS NOT NULL)", name="result"),
    Index(None, "status", "queue", "created_at"),
    Index(None, "created_at", "id"),
    info={"heavy": True},
)

# Apart from `analyses`, because a request can weigh megabytes and a lease is renewed every second.
analysis_inputs = Table(
    "analysis_inputs",
    metadata,
    Column("analysis_id", Text, ForeignKey("analyses.id", ondelete="CASCADE"), primary_key=True),
    Column("request", Document, nullable=False),
    Column("observations", Document),
    Column("models", Document),
    info={"heavy": True},
)

analysis_parameters = Table(
    "analysis_parameters",
    metadata,
    Column("analysis_id", Text, ForeignKey("analyses.id", ondelete="CASCADE"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("value", Double),
    Column("standard_error", Double),
    Column("lower_bound", Double),
    Column("upper_bound", Double),
)
