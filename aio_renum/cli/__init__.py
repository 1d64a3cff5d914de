"""The command `renum`."""

from .program import main

__all__ = ["main"]
