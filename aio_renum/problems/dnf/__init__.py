"""The models of a disjunction of terms."""

from .problem import DNF

__all__ = ["DNF"]
