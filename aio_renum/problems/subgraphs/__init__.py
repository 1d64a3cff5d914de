"""The graphs of a graphillion GraphSet."""

from .problem import Subgraphs

__all__ = ["Subgraphs"]
