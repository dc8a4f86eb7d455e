"""Maintenance decisions drawn from a model and its costs."""
