"""A join's slots: the ranks of its tree's join. A row holds a row number for each table.

One pass up the tree weighs each input row by the results beneath it, in O(n log n). A descent
then costs one search for each table.
"""

from collections.abc import Sequence

import numpy as np

from ...activity import progress
from ...order.slots import NARROW, Array, Found, Space, batch_for, divide, drop_holes, to_ranks
from .tree import JoinTree, Keys, shared_key, without_nulls

ROW_BYTES = 40  # that the index keeps for each input row


class _Node:
    """A table's rows that lead to results, grouped by the key that they share with the parent."""

    def __init__(self, weights: Array, key: Array, keys: int, parent_key: Array) -> None:
        self.parent_key = parent_key
        rows = np.flatnonzero(weights)
        key = key.take(rows)
        # Sorting key and row as one word is stable, and much faster than a stable argsort.
        self._rows = rows if keys == 1 else np.sort(key << 31 | rows) & ((1 << 31) - 1)
        first = np.append(0, np.bincount(key, minlength=keys).cumsum())
        self._starts = None  # not needed if every row weighs 1
        if len(rows) and (heaviest := int(weights.max())) > 1:
            weights = _holding(weights.take(self._rows), heaviest * len(rows))
            self._starts = np.append(0, weights.cumsum())
            first = self._starts.take(first)
        self._first: Array = first
        self.totals = np.diff(first)

    def find(self, key: Array, ranks: Array) -> tuple[Array, Array]:
        """Return the row that holds each rank within its key's group, and the rank within that."""
        points = self._first.take(key) + ranks.astype(self._first.dtype, copy=False)
        if self._starts is None:
            return self._rows.take(points), np.zeros(len(points), np.int64)
        order = points.argsort()  # searching in order stays in the cache
        at = np.empty(len(points), np.intp)
        at[order] = self._starts.searchsorted(points.take(order), "right") - 1
        return self._rows.take(at), points - self._starts.take(at)


class JoinSpace(Space):
    def __init__(self, lengths: Sequence[int], tables: Sequence[Keys], tree: JoinTree) -> None:
        self._tables, self._tree = tables, tree
        self._nodes: dict[int, _Node] = {}
        weights = [
            without_nulls(*table).astype(np.int64) for table in zip(tables, lengths, strict=True)
        ]
        for child, parent in reversed(tree.parents.items()):
            progress("building", len(self._nodes), len(tables))
            sizes = lengths[parent], lengths[child]
            above, below, keys = shared_key(tables[parent], tables[child], sizes)
            node = self._nodes[child] = _Node(weights[child], below, keys, above)
            bound = int(weights[parent].max(initial=0)) * int(node.totals.max())
            factors = _holding(node.totals, max(bound, int(node.totals.max()))).take(above)
            weights[parent] = weights[parent] * factors
        one_key = np.zeros(lengths[0], np.int64)
        self._root = _Node(weights[0], one_key, keys=1, parent_key=one_key)
        self.size = int(self._root.totals[0])
        self.batch = batch_for(16 * len(tables))

    def locate(self, slots: Array) -> Found:
        ranks = to_ranks(slots)
        rows = np.empty((len(self._tables), len(ranks)), np.int32)
        rest = {}
        rows[0], rest[0] = self._root.find(np.zeros(len(ranks), np.intp), ranks)
        for child, parent in self._tree.parents.items():
            node = self._nodes[child]
            key = node.parent_key.take(rows[parent])
            rest[parent], share = divide(rest[parent], node.totals.take(key))
            rows[child], rest[child] = node.find(key, share)
        solved = np.ones(len(ranks), bool)
        for attribute, one, other in self._tree.checks:
            left, right = self._tables[one][attribute], self._tables[other][attribute]
            solved &= left.take(rows[one]) == right.take(rows[other])
        return drop_holes(solved, rows.T)


def _holding(values: Array, bound: int) -> Array:
    """Return the values in a dtype that can hold `bound`."""
    return values.astype(np.int64 if bound <= NARROW else object, copy=False)
