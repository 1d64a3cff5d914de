"""The orders of a list of items."""
