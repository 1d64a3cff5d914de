"""A track follows one rule down the layers of a diagram, and keeps a state for each node."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..order.slots import Array


class Move(NamedTuple):
    """What some edges do to a track. Each field broadcasts over those edges."""

    allowed: Any
    state: Sequence[Any] = ()  # columns of integers
    settled: Any = False  # where the rule can no longer fail, so that its state does not matter
    rest: "Track | None" = None  # the track for the axes that are left, if there are any


class Track(ABC):
    names: tuple[Any, ...]  # the axes that it has yet to see

    @abstractmethod
    def move(self, state: list[Any], name: Any, segment: Array, labels: Array) -> Move:
        """Follow edges, given the state at their starts, which is empty before the first axis.

        An edge stands for a segment of the axis `name`, and `labels` has each segment's first
        index.
        """
