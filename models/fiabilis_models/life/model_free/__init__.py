"""Estimates of reliability that assume no family."""
