"""The command `renum`."""

from .command import main

__all__ = ["main"]
