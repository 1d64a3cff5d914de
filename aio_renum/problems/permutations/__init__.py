"""The orders of a list of items."""

from .problem import Permutations

__all__ = ["Permutations"]
