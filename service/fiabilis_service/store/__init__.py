"""SQL tables and queries. No other package writes SQL."""
