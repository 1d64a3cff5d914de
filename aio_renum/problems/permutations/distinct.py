"""Orders of distinct items, as digits: one of n, then one of the n − 1 that are left, and so on."""

from collections.abc import Sequence

import numpy as np

from ...activity import stop_point
from ...engine.diagram import Layer
from ...engine.paths import PathSpace
from ...order.slots import Array, Found, Relabelled, Space, batch_for, integers

# From this length, swaps beat the quadratic lexicographic decoding. It is part of the order.
_SWAPS_FROM = 256


def digit_space(n: int, k: int) -> Space:
    """Return the orders of k of n items. A row holds their indices plus 1."""
    zero = np.zeros(1, np.int64)
    layers = [Layer(np.arange(2), zero, zero, integers([n - place], n)) for place in range(k)]
    swaps = k >= _SWAPS_FROM and n <= 64 * k
    space = Relabelled(
        PathSpace(layers), lambda digits: _swap(digits, n) if swaps else decode(digits)
    )
    space.batch = min(space.batch, batch_for(4 * n if swaps else k * k // 16))
    return space


def decode(digits: Array) -> Array:
    """Read each digit as an index among the items that are left, in their order."""
    columns = digits.T.copy()
    for place in reversed(range(len(columns) - 1)):
        stop_point()
        columns[place + 1 :] += columns[place + 1 :] >= columns[place]
    rows: Array = np.ascontiguousarray(columns.T) + 1
    return rows


def _swap(digits: Array, n: int) -> Array:
    """Read each digit as a swap of the Fisher–Yates shuffle."""
    table = np.arange(1, n + 1).astype(digits.dtype)[:, None].repeat(len(digits), axis=1)
    cells, row = table.reshape(-1), np.arange(len(digits))
    for place, digit in enumerate(digits.T):
        other = (digit.astype(np.intp) + place) * len(digits) + row
        chosen = cells[other]
        cells[other] = table[place]
        table[place] = chosen
    return np.ascontiguousarray(table[: digits.shape[1]].T)


class CopiesInTurn(Space):
    """Orders in which all copies count as distinct. It is a hole unless they come in their turn."""

    def __init__(self, copies: Sequence[int], k: int) -> None:
        self._orders = digit_space(sum(copies), k)
        labels = np.arange(len(copies) + 1).repeat([1, *copies])
        self._labels = labels.astype(np.min_scalar_type(len(copies)))
        self._has_earlier = np.diff(labels, prepend=-1) == 0
        self.size, self.batch = self._orders.size, min(self._orders.batch, batch_for(32 * k))

    def locate(self, slots: Array) -> Found:
        hits, rows, _ = self._orders.locate(slots)
        places = rows.argsort(axis=1)
        chosen = np.take_along_axis(rows, places, axis=1).astype(np.intp)
        follows = (np.diff(chosen, axis=1, prepend=-1) == 1) & (
            np.diff(places, axis=1, prepend=0) > 0
        )
        kept = (follows | ~self._has_earlier[chosen]).all(axis=1)
        return Found(hits[kept], self._labels[rows[kept]])
