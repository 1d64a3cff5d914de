"""Orders of distinct items, as digits: one of n, then one of the n − 1 that are left, and so on."""

import numpy as np

from ..activity import stop_point
from ..order.slots import Array, batch_for, integers
from .diagram import Layer

# The places from which swaps replace `decode`, which is quadratic. Changing it changes orders.
_SWAPS_FROM = 256


def digit_layers(n: int, k: int) -> list[Layer]:
    """Return the diagram whose paths are the digits of the orders of k of n items."""
    zero = np.zeros(1, np.int64)
    return [Layer(np.arange(2), zero, zero, integers([n - place], n)) for place in range(k)]


def arrange(digits: Array, n: int) -> Array:
    """Return the order that each row of digits stands for, as the items' indices plus 1."""
    return _swap(digits, n) if _uses_swaps(n, digits.shape[1]) else decode(digits)


def arranging_batch(n: int, k: int) -> int:
    """Return the most rows that `arrange` should take at once."""
    return batch_for(4 * n if _uses_swaps(n, k) else k * k // 16)


def _uses_swaps(n: int, k: int) -> bool:
    return k >= _SWAPS_FROM and n <= 64 * k


def decode(digits: Array) -> Array:
    """Read each digit as an index among the items that are left. The order is lexicographic."""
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
