"""The points of a grid of named axes, under constraints."""

from ...compilers.constraints.decimals import Steps
from .problem import Grid
from .reader import read_grid

__all__ = ["Grid", "Steps", "read_grid"]
