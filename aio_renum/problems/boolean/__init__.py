"""The models of Boolean formulas."""

from .cnf import CNF
from .dnf import DNF

__all__ = ["CNF", "DNF"]
