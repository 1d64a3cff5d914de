"""The models of a conjunction of clauses."""

from .problem import CNF

__all__ = ["CNF"]
