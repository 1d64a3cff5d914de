"""The rows of an equi-join."""

from .problem import Join
from .reader import read_table

__all__ = ["Join", "read_table"]
