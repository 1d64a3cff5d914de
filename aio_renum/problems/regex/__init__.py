"""The strings that a regular expression matches."""

from .problem import Regex

__all__ = ["Regex"]
