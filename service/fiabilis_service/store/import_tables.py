"""Tables of uploaded files, of what became of them, and of saved mappings."""

from sqlalchemy import Column, ForeignKey, Integer, LargeBinary, Table, Text

from fiabilis_service.store.columns import Document, Instant, metadata

uploads = Table(
    "uploads",
    metadata,
    # The SHA-256 of the content.
    Column("id", Text, primary_key=True),
    Column("used_at", Instant, nullable=False, index=True),
)

upload_chunks = Table(
    "upload_chunks",
    metadata,
    Column("upload_id", Text, ForeignKey("uploads.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
    info={"heavy": True},
)

# No foreign key to `analyses`: an import can still be undone once its report is deleted.
imports = Table(
    "imports",
    metadata,
    Column("id", Text, primary_key=True),
    Column("file_name", Text, nullable=False),
    Column("rows", Integer, nullable=False),
    Column("events", Integer, nullable=False),
    Column("assets", Integer, nullable=False),
    Column("imported_at", Instant, nullable=False, index=True),
    Column("undone_at", Instant),
)

# The rows that were merged or skipped, in a dry run too. All others were imported.
import_rows = Table(
    "import_rows",
    metadata,
    Column("import_id", Text, ForeignKey("analyses.id", ondelete="CASCADE"), primary_key=True),
    Column("table_number", Integer, primary_key=True, autoincrement=False),
    Column("row_number", Integer, primary_key=True, autoincrement=False),
    Column("sheet", Text),
    Column("outcome", Text, nullable=False),
    Column("code", Text, nullable=False),
    Column("column_name", Text),
    Column("value", Text),
    Column("merged_into", Integer),
)

import_mappings = Table(
    "import_mappings",
    metadata,
    Column("name", Text, primary_key=True),
    Column("options", Document, nullable=False),
    Column("updated_at", Instant, nullable=False),
)
