"""Reliability tests: planning them, and reading their outcome."""
