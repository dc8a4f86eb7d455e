"""Lives of parts that fail once: distributions and their fits."""
