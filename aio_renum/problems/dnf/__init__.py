"""The models of a disjunction of terms."""

from .problem import DNF
from .reader import read_dnf

__all__ = ["DNF", "read_dnf"]
