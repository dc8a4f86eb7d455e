"""Every declared table."""

from sqlalchemy import Table

# Importing a module declares its tables.
from fiabilis_service.store import analysis_tables, fleet_tables, history_tables, import_tables, keys  # noqa: F401
from fiabilis_service.store.columns import metadata

# A table comes after those that it refers to.
TABLES: list[Table] = metadata.sorted_tables
