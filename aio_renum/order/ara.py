"""ARA (Algorithms 1 and 2): shuffle the ranks, and turn each rank into its solution."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..problem import ExactProblem
from .bits import RandomBits
from .oracle import branch, check_leaf, counts_below, length_of
from .slots import NARROW, Array, integers

Word = tuple[Any, ...]

# A shuffle of more than _MANY cells moves from a dict to an array once one cell in _SPARSE has been
# drawn. Neither decides an order.
_MANY, _SPARSE = 1 << 17, 256


class LazyShuffle:
    """The integers of [low, high) in uniformly random order (Algorithm 1, line 4).

    This is Fisher–Yates, in O(1) time and memory a draw. At first only the displaced cells are
    stored. Once they are many, an array of all the cells is not much larger, and much faster.
    """

    def __init__(self, low: int, high: int, bits: RandomBits) -> None:
        self._low = self._next = low
        self._high = high
        self._bits = bits
        self._displaced: dict[int, int] = {}
        self._cells: Array | None = None  # the integer in each cell, minus `low`

    def draw(self, count: int) -> Array:
        """Return the next `count` integers, or as many as are left."""
        first, self._next = self._next, min(self._next + count, self._high)
        offsets = self._bits.below_each(self._high - first, self._next - first)
        size, is_narrow = self._high - self._low, self._high <= NARROW
        is_dense = _MANY < size < min(_SPARSE * (self._next - self._low), 1 << 32)
        if is_narrow and is_dense and self._cells is None:
            self._cells = np.arange(size, dtype=np.uint32)
            places = np.fromiter(self._displaced, np.int64) - self._low
            self._cells[places] = np.fromiter(self._displaced.values(), np.int64) - self._low
            self._displaced = {}
        if self._cells is None:
            moves = zip(range(first, self._next), offsets.tolist(), strict=True)
            return integers(_swap(self._displaced, moves), self._high)
        return _swap_at_once(self._cells, first - self._low, offsets) + self._low


def _swap(displaced: dict[int, int], moves: Iterable[tuple[int, int]]) -> list[int]:
    """Swap each front cell with the cell at an offset behind it. Return what came to the front."""
    drawn = []
    for front, offset in moves:
        value = displaced.pop(front, front)
        if offset:
            chosen = front + offset
            value, displaced[chosen] = displaced.get(chosen, chosen), value
        drawn.append(value)
    return drawn


def _swap_at_once(cells: Array, first: int, offsets: Array) -> Array:
    """Like `_swap`, on an array. Only the swaps that share a cell need to go one by one."""
    swaps = np.arange(len(offsets))
    fronts = first + swaps
    chosen = fronts + offsets
    drawn, moved = cells.take(chosen).astype(np.int64), cells.take(fronts)
    cells[chosen] = swaps  # of the swaps that choose one cell, only one leaves its number there
    rivals = cells.take(chosen)
    cells[chosen] = moved
    lost, is_near = rivals != swaps, chosen < first + len(swaps)
    tangled = lost | is_near
    tangled[rivals[lost]] = tangled[chosen[is_near] - first] = True
    fronts, chosen, offsets = (array[tangled].tolist() for array in (fronts, chosen, offsets))
    before = moved[tangled].tolist() + drawn[tangled].tolist()
    displaced = dict(zip(fronts + chosen, before, strict=True))
    drawn[tangled] = _swap(displaced, zip(fronts, offsets, strict=True))
    cells[list(displaced)] = list(displaced.values())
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
    # Each entry is a state, its depth and last symbol, its first rank and count, and the span of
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
