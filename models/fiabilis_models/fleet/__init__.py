"""Pooling the thin histories of similar assets, and forecasting the failures of each."""
