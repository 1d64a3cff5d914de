"""The sentences of a grammar."""

from .problem import Grammar
from .reader import read_grammar

__all__ = ["Grammar", "read_grammar"]
