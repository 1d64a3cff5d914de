"""The ways to choose some of a list of items."""

from .problem import Combinations

__all__ = ["Combinations"]
