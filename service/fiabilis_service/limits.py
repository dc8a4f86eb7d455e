"""Limits on what one request may ask. A limit that concerns one analysis stands in its schema."""

MAX_ROWS = 1_000_000
MAX_COUNT = 1_000_000_000
MAX_COVARIATES = 100
MAX_RESAMPLES = 10_000
# Times or levels in one prediction.
MAX_POINTS = 10_000

MAX_JSON_VALUES = 8_000_000
# Lists, objects and fields together.
MAX_JSON_STRUCTURES = 1_500_000
# In one object. Each unknown field costs an error, with its message.
MAX_JSON_FIELDS = 20_000
MAX_JSON_DEPTH = 32
