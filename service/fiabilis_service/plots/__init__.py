"""From stored results to figures."""
