"""Orders of distinct items, and of items with a few copies."""

from collections.abc import Sequence

import numpy as np

from ...engine.arrangements import arrange, arranging_batch, digit_layers
from ...engine.paths import PathSpace
from ...order.slots import Array, Found, Relabelled, Space, batch_for


def digit_space(n: int, k: int) -> Space:
    """Return the orders of k of n items. A row holds their indices plus 1."""
    space = Relabelled(PathSpace(digit_layers(n, k)), lambda digits: arrange(digits, n))
    space.batch = min(space.batch, arranging_batch(n, k))
    return space


class CopiesInTurn(Space):
    """Orders of numbered copies. An order is a hole unless each item's copies come as 1, 2, 3."""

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
