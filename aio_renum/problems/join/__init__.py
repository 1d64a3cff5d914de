"""The rows of an equi-join."""
