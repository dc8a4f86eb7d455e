"""How the hot loops of every model are compiled."""
