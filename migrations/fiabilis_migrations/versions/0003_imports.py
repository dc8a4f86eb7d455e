"""Uploaded files, imports, the fate of their rows, and saved mappings."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_uploads()
    _create_imports()
    op.create_table(
        "import_mappings",
        sa.Column("name", sa.Text),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("updated_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_import_mappings"),
    )


def _create_uploads() -> None:
    op.create_table(
        "uploads",
        sa.Column("id", sa.Text),
        sa.Column("used_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_uploads"),
    )
    op.create_index("ix_uploads_used_at", "uploads", ["used_at"])
    op.create_table(
        "upload_chunks",
        sa.Column("upload_id", sa.Text),
        sa.Column("position", sa.Integer, autoincrement=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("upload_id", "position", name="pk_upload_chunks"),
        sa.ForeignKeyConstraint(
            ["upload_id"], ["uploads.id"], name="fk_upload_chunks_upload_id", ondelete="CASCADE"
        ),
    )


def _create_imports() -> None:
    op.create_table(
        "imports",
        sa.Column("id", sa.Text),
        sa.Column("file_name", sa.Text, nullable=False),
        sa.Column("rows", sa.Integer, nullable=False),
        sa.Column("events", sa.Integer, nullable=False),
        sa.Column("assets", sa.Integer, nullable=False),
        sa.Column("imported_at", INSTANT, nullable=False),
        sa.Column("undone_at", INSTANT),
        sa.PrimaryKeyConstraint("id", name="pk_imports"),
    )
    op.create_index("ix_imports_imported_at", "imports", ["imported_at"])
    op.create_table(
        "import_rows",
        sa.Column("import_id", sa.Text),
        sa.Column("table_number", sa.Integer, autoincrement=False),
        sa.Column("row_number", sa.Integer, autoincrement=False),
        sa.Column("sheet", sa.Text),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("code", sa.Text, nullable=False),
        sa.Column("column_name", sa.Text),
        sa.Column("value", sa.Text),
        sa.Column("merged_into", sa.Integer),
        sa.PrimaryKeyConstraint("import_id", "table_number", "row_number", name="pk_import_rows"),
        sa.ForeignKeyConstraint(
            ["import_id"], ["analyses.id"], name="fk_import_rows_import_id", ondelete="CASCADE"
        ),
    )
