"""What a maintenance team acts on: when to replace, what to stock, whether to repair."""
