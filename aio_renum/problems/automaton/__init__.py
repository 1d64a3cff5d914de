"""The words of a user's state machine."""

from .problem import Automaton

__all__ = ["Automaton"]
