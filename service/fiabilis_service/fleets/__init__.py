"""Refits, rankings and backtests of whole fleets."""
