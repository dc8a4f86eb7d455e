"""Maintenance indicators from histories."""
