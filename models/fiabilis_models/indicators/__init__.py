"""Maintenance indicators counted from a history."""
