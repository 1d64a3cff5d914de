"""The points of a grid of named axes, under constraints."""

from .problem import Grid

__all__ = ["Grid"]
