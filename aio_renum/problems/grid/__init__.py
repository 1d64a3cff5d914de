"""The points of a grid of named axes, under constraints."""

from .problem import Grid
from .reader import read_grid

__all__ = ["Grid", "read_grid"]
