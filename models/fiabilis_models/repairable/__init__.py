"""Assets that are repaired and fail again: point processes and their fits."""
