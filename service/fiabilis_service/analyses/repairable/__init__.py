"""Analyses of assets that are repaired and fail again."""
