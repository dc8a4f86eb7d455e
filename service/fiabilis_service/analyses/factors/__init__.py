"""Fits with influence factors, and what is drawn from a stored one."""
