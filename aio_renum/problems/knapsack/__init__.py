"""The packings of a knapsack."""

from .problem import Knapsack

__all__ = ["Knapsack"]
