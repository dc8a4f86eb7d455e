"""Analysis kinds: each is a request schema, a result schema and a function from one to the other."""
