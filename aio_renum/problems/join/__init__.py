"""The rows of an equi-join."""

from .problem import ArrowJoin

__all__ = ["ArrowJoin"]
