"""The `fiabilis` command."""
