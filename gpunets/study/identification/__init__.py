"""Which model a graph comes from."""
