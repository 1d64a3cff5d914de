"""IAccess for a built-in problem whose estimates lie in tables, so a descent needs no states."""

from collections.abc import Callable, Iterator

from ..activity import stop_point
from ..problem import FprasProblem
from .intervals import Leaf, Partition

# Given ε and an empty word, this yields the ratio of the estimates after a 0 and after a 1, at each
# level. The caller adds the symbol that it chose to the word, before it asks for the next pair.
EstimatesAlong = Callable[[float, list[int]], Iterator[tuple[int, int]]]


class TabulatedPartition(Partition):
    """The intervals of a `Partition`, for binary words of which no prefix is a dead end.

    Tables are as quick as kept pivots and as consistent as AXA's dictionary, so it has neither.
    """

    def __init__(self, root: FprasProblem, estimates_along: EstimatesAlong, weight: int) -> None:
        super().__init__(root, weight)
        self._estimates_along = estimates_along

    def locate(self, point: int) -> Leaf:
        stop_point()
        word: list[int] = []
        offset, width = point, self.total  # of the point within its prefix's interval
        room = self._room(self.length)
        for left, right in self._estimates_along(self.eps, word):
            both, room = (
                room,
                room >> 1,
            )  # the width that is reserved for both children, and for one
            if not right:
                pivot = width
            elif left == right:
                pivot = width >> 1
            else:
                pivot = room + (width - both) * left // (left + right)
            if offset < pivot:
                width = pivot
                word.append(0)
            else:
                offset -= pivot
                width -= pivot
                word.append(1)
        return Leaf(tuple(word), point - offset, point - offset + width)
