"""What one file may hold."""

# Twice what a spreadsheet holds.
MAX_FILE_ROWS = 2_100_000
MAX_FILE_CELLS = 100_000_000
MAX_COLUMNS = 500
MAX_SHEETS = 500
MAX_LINE_CHARACTERS = 1_000_000
# Lines in one quoted cell.
MAX_CELL_LINES = 500
MAX_ASSETS = 100_000
# Distinct work types, and distinct statuses.
MAX_LABELS = 500
MAX_JSON_DEPTH = 8
MAX_UNPACKED_BYTES = 2**30
MAX_WORKBOOK_MEMORY_BYTES = 768 * 2**20
MAX_WORKBOOK_SECONDS = 600
# A stop or a repair longer than twenty years is a misread cell.
MAX_HOURS = 20 * 8766
# The header is looked for among this many rows that are not blank.
HEADER_ROWS = 50
