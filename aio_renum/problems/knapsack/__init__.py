"""The packings of a knapsack."""

from .problem import Knapsack
from .reader import read_knapsack

__all__ = ["Knapsack", "read_knapsack"]
