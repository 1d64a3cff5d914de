"""The ways to choose some of a list of items."""
