"""Some values, with or without weights."""

from .problem import Values

__all__ = ["Values"]
