"""Fits of life and repair-time distributions, and what is drawn from a stored one."""
