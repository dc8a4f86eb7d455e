"""Estimates without a model, checks of a model, and reliability tests."""
