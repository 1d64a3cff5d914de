"""Some values, with or without weights."""
