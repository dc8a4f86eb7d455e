"""Influence factors: how operating conditions change a failure rate."""
