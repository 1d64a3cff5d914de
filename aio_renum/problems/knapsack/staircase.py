"""The number of packings as a function of the capacity (after Gopalan et al.).

It is a *staircase*: it never falls, and each stretch on which it is constant is a *stair*.

Approximate heights are *soft floats*: an int64 with the exponent above 40 bits of fraction. They
order like the numbers they stand for, have no upper limit in practice, and need only integer
operations, so every machine rounds alike.
"""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ...order.slots import Array, integers

FRACTION_BITS = 40
OCTAVE = 1 << FRACTION_BITS  # how much a soft float grows when its number doubles
_SOFT_ZERO = -(1 << 60)
WORKING_BYTES = 200  # that one stair takes while an item is being added


class Staircase(NamedTuple):
    """The count is `heights[i]` from the capacity `edges[i]` up to the next edge."""

    edges: Array
    heights: Array  # soft floats, or exact Python ints

    @classmethod
    def of_nothing(cls, capacity: int, exact: bool = False) -> Self:
        """Return the function for no items, which is 1 everywhere."""
        one = np.array([1], dtype=object) if exact else np.zeros(1, np.int64)
        return cls(integers([0], capacity + 1), one)

    def with_item(self, weight: int, low: int, high: int) -> "Staircase":
        """Return f(c) + f(c - weight). It is right for the capacities from `low` to `high`."""
        if weight > high:
            return self
        shifted = self.edges[: self.edges.searchsorted(high - weight, "right")] + weight
        both = np.concatenate([self.edges, shifted])
        order = both.argsort(kind="stable")  # a merge, as both halves are sorted
        edges = both.take(order)
        ends = _run_ends(edges)
        ends = ends[max(0, int(edges.take(ends).searchsorted(max(low, 0), "right")) - 1) :]
        without = np.cumsum(order < len(self.edges)).take(ends)
        exact = self.heights.dtype == object
        heights = np.append(0 if exact else _SOFT_ZERO, self.heights)
        terms = heights.take(without), heights.take(ends + 1 - without)
        return Staircase(edges.take(ends), terms[0] + terms[1] if exact else _soft_add(*terms))

    def rounded_up(self, levels: Array) -> "Staircase":
        """Merge each run of stairs with equal `levels` into one, as high as its highest."""
        ends = _run_ends(levels)
        return Staircase(self.edges.take(np.append(0, ends[:-1] + 1)), self.heights.take(ends))

    def reader(self) -> Callable[[int], int]:
        """Return the count as a function. For one capacity at a time, `bisect` beats numpy."""
        edges, heights = (side.tolist() if side.dtype == object else side.data for side in self)
        is_exact = self.heights.dtype == object

        def at(capacity: int) -> int:
            if not (index := bisect_right(edges, capacity)):
                return 0
            height: int = heights[index - 1]
            if is_exact:
                return height
            return ((OCTAVE + height % OCTAVE) << height // OCTAVE) >> FRACTION_BITS

        return at

    def quick_reader(self) -> Callable[[int], int]:
        """Return the same function on lists, which is twice as quick and five times as large."""
        heights = self.heights
        if heights.dtype != object:
            fractions = (OCTAVE + heights % OCTAVE).astype(object)
            heights = (fractions << heights // OCTAVE) >> FRACTION_BITS
        edges, counts = self.edges.tolist(), [0, *heights.tolist()]
        return lambda capacity: counts[bisect_right(edges, capacity)]

    @property
    def nbytes(self) -> int:
        return sum(
            len(side) * (8 if side.dtype != object else 40 + int(side[-1]).bit_length() // 7)
            for side in self
        )


def _run_ends(values: Array) -> Array:
    return np.flatnonzero(np.append(values[1:] != values[:-1], True))


def _soft_add(large: Array, small: Array) -> Array:
    """Add soft floats, rounding down. The first is never the smaller."""
    gap = np.minimum((large >> FRACTION_BITS) - (small >> FRACTION_BITS), 63)
    fraction = large & (OCTAVE - 1)
    total = fraction + ((small & (OCTAVE - 1) | OCTAVE) >> gap)
    carried: Array = large - fraction + np.where(total >= OCTAVE, (total + OCTAVE) >> 1, total)
    return carried
