"""From stored events to the observations that a model needs."""
