"""Whether a life distribution agrees with the lives observed."""
