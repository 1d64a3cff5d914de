"""ARA (Algorithms 1 and 2): shuffle the ranks, and turn each rank into its solution."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

from ..problem import ExactProblem
from .bits import RandomBits
from .oracle import branch, check_leaf, counts_below, length_of

Word = tuple[Any, ...]


class LazyShuffle:
    """The integers of [low, high) in uniformly random order (Algorithm 1, line 4).

    This is Fisher–Yates on an array that stores only its displaced cells: O(1) time a draw, and
    at most one cell of memory.
    """

    def __init__(self, low: int, high: int, bits: RandomBits) -> None:
        self._next = low
        self._high = high
        self._bits = bits
        self._displaced: dict[int, int] = {}

    def draw(self, count: int) -> list[int]:
        """Return the next `count` integers, or as many as are left."""
        displaced, drawn = self._displaced, []
        stop = min(self._next + count, self._high)
        offsets = self._bits.below_each(self._high - self._next, stop - self._next)
        for front, offset in enumerate(offsets, self._next):
            value = displaced.pop(front, front)
            if offset:
                chosen = front + offset
                value, displaced[chosen] = displaced.get(chosen, chosen), value
            drawn.append(value)
        self._next = stop
        return drawn


def random_access(root: ExactProblem, total: int, ranks: Sequence[int]) -> list[Word]:
    """Return the words at these lexicographic ranks (Algorithm 2), of `total` in all.

    Ranks that share a prefix share its oracle calls. Each costs at most d·|Σ| of them.
    """
    order = sorted(range(len(ranks)), key=ranks.__getitem__)
    ascending = [ranks[index] for index in order]
    length = length_of(root)
    words: list[Word] = [()] * len(ranks)
    prefix: list[Any] = []
    # Each entry is a state, its depth and last symbol, its first rank and count, and the part of
    # `ascending` that falls in it.
    pending = [(root, 0, None, 0, total, 0, len(ranks))] if len(ranks) else []
    while pending:
        state, depth, symbol, first, count, start, stop = pending.pop()
        if depth:
            prefix[depth - 1 :] = [symbol]
        if depth == length:
            check_leaf(count, prefix)
            for index in order[start:stop]:  # within a record, one rank may come many times
                words[index] = tuple(prefix)
            continue
        symbols, children = branch(state, prefix)
        counts = counts_below(count, symbols, children, prefix)
        for symbol, child, count in zip(symbols, children, counts, strict=True):
            end = bisect_left(ascending, first + count, start, stop)
            if end > start:
                pending.append((child, depth + 1, symbol, first, count, start, end))
            first, start = first + count, end
    return words
